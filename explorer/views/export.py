"""Results to take away: CSV files, and a script that repeats the run."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from explorer.plots.series import height
from explorer.state.ends import ENDS
from explorer.state.numerals import write_number
from explorer.state.posing import KIND
from explorer.state.settings import PARAMETER, Settings
from explorer.verdict import only_convergence
from solver import Answer, Solution, TrainStep, Wall, presets

_LONGEST_STEM = 120


def solution_csv(solution: Solution | Answer) -> str:
    """u on the mesh that it was computed on."""
    return curve_csv(solution.x, solution.u)


def curve_csv(x: Any, u: Any) -> str:
    """A wave has both its parts, and then the |u|² that is drawn."""
    wave = np.iscomplexobj(u)
    columns = {"re_u": u.real, "im_u": u.imag, "density": height(u)} if wave else {"u": u}
    return _csv(",".join(["x", *columns]), np.column_stack([x, *columns.values()]).tolist())


def ranks_csv(solution: Solution) -> str:
    if trains := _trains(solution):
        bonds = (
            (step.index, float(step.time), bond, rank)
            for step in trains
            for bond, rank in enumerate(step.ranks, start=1)
        )
        return _csv("step,time,bond,rank", bonds)
    rows = (
        (int(step.index), float(step.time), int(step.rank), int(step.columns), int(step.direct))
        for step in solution.steps
    )
    return _csv("step,time,rank,columns,direct", rows)


def singular_values_csv(solution: Solution) -> str:
    spectra: dict[tuple[int, ...], Any] = {
        (step.index, bond): values
        for step in _trains(solution)
        for bond, values in enumerate(step.spectra, start=1)
    }
    header = "step,bond,i,singular_value" if spectra else "step,i,singular_value"
    spectra = spectra or {(int(step.index),): step.singular_values for step in solution.steps}
    rows = (
        (*place, number, float(value))
        for place, values in spectra.items()
        for number, value in enumerate(values, start=1)
    )
    return _csv(header, rows)


def _trains(solution: Solution) -> list[TrainStep]:
    return [step for step in solution.steps if isinstance(step, TrainStep)]


def _csv(header: str, rows: Iterable[tuple[float, ...]]) -> str:
    """Numbers only, each with the digits that it takes to read it back exactly."""
    return "\n".join([header, *(",".join(map(repr, row)) for row in rows)]) + "\n"


def python_script(settings: Settings, refused: bool = False) -> str:
    """A script for the first page's numbers. Formulas go in as string literals, never as code.

    Args:
        refused: Whether ``solve`` is known not to take the problem, from a run.
    """
    problem = settings.problem
    arguments = {name: settings.get(name) for name in ("potential", "initial", "sigma", "T")}
    for name in ("drift", "source", *ENDS, "capacity", "form", *KIND):
        if settings.get(name) != settings.field(name).default:
            arguments[name] = settings.get(name)
    arguments |= {"parameters": dict(problem.parameters)} if problem.parameters else {}
    converged, sampled = refused or bool(settings.why_no_solve), not settings.why_no_paths
    names = [
        "Problem",
        *["Wall"] * bool(settings.left or settings.right),
        *["monte_carlo"] * sampled,
        "converge" if converged else "solve",
    ]
    point = ", ".join(map(repr, settings.point))
    lines = [
        *["from explorer.verdict import warnings_for"] * (not converged),
        f"from solver import {', '.join(sorted(names))}",
        "",
        "problem = Problem(",
        *(f"    {name}={_literal(value)}," for name, value in arguments.items()),
        ")",
    ]
    if converged:
        options = _keywords(only_convergence(problem, settings.window))
        warnings = "answer.warnings" + " + estimate.warnings" * sampled
        lines += [
            f"answer = converge(\n    problem, {options}\n)",
            f'print("u:", answer({point}))',
            'print("error:", answer.error)',
        ]
    else:
        warnings = f"warnings_for(solution{', estimate' if sampled else ''})"
        lines += [
            f"solution = solve(\n    problem, {_keywords(settings.options)}\n)",
            f'print("low rank:", solution({point}))',
            'print("largest rank:", solution.ranks.max())',
        ]
    if sampled:
        lines += [
            "",
            f"estimate = monte_carlo(\n    problem, {_keywords(settings.sampling)}\n)",
            'print("Monte Carlo:", estimate.value, "+/-", estimate.error)',
        ]
    lines += ["", f"for warning in {warnings}:", '    print("warning:", warning)']
    return "\n".join(lines) + "\n"


def file_stem(settings: Settings) -> str:
    """The settings that tell runs apart, in characters that every file system takes."""
    names = [*settings.parameter_fields(), "sigma", "T", "n"]
    names = [name for name in names if not isinstance(settings.get(name), tuple | str)]
    preset = presets[settings.preset]
    kinds = (name for name in KIND if settings.get(name) != getattr(preset, name))
    kind = [f"{name}-{settings.get(name)}" for name in kinds]
    values = (name.removeprefix(PARAMETER) + write_number(settings.get(name)) for name in names)
    stem = "_".join([settings.preset + "-edited" * settings.edited, *kind, *values])
    return re.sub(r"[^\w.-]", "", stem, flags=re.ASCII)[:_LONGEST_STEM]


def _literal(value: Any) -> str:
    if isinstance(value, Wall):
        return f"Wall({value.at!r}, {_keywords({'value': value.value, 'slope': value.slope})})"
    if isinstance(value, tuple) and any(isinstance(each, Wall) for each in value):
        return f"[{', '.join(map(_literal, value))}]"
    return ascii(value)


def _keywords(values: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!a}" for name, value in values.items() if value is not None)
