"""Results to take away: CSV files, and a script that repeats the run."""

import re
from collections.abc import Iterable
from typing import Any

from explorer.state.numerals import write_number
from explorer.state.settings import PARAMETER, Settings
from solver import Solution

_LONGEST_STEM = 120


def solution_csv(solution: Solution) -> str:
    """u on the mesh that it was computed on."""
    return _csv("x,u", zip(solution.x.tolist(), solution.u.tolist(), strict=True))


def ranks_csv(solution: Solution) -> str:
    rows = (
        (int(step.index), float(step.time), int(step.rank), int(step.columns), int(step.direct))
        for step in solution.steps
    )
    return _csv("step,time,rank,columns,direct", rows)


def singular_values_csv(solution: Solution) -> str:
    rows = (
        (int(step.index), number, float(value))
        for step in solution.steps
        for number, value in enumerate(step.singular_values, start=1)
    )
    return _csv("step,i,singular_value", rows)


def _csv(header: str, rows: Iterable[tuple[float, ...]]) -> str:
    """Numbers only, each with the digits that it takes to read it back exactly."""
    return "\n".join([header, *(",".join(map(repr, row)) for row in rows)]) + "\n"


def python_script(settings: Settings) -> str:
    """A script for the first page's numbers. Formulas go in as string literals, never as code."""
    problem: Any = settings.problem
    arguments = {name: settings.get(name) for name in ("potential", "initial", "sigma", "T")}
    arguments |= {"drift": settings.drift, "parameters": dict(problem.parameters)}
    sampled = not problem.initial.has_delta
    lines = [
        "from explorer.verdict import warnings_for",
        f"from solver import Problem, {'monte_carlo, ' if sampled else ''}solve",
        "",
        "problem = Problem(",
        *(f"    {name}={value!a}," for name, value in arguments.items() if value),
        ")",
        f"solution = solve(\n    problem, {_keywords(settings.options)}\n)",
        f'print("low rank:", solution({settings.x0!r}))',
        'print("largest rank:", max(solution.ranks))',
    ]
    if sampled:
        lines += [
            "",
            f"estimate = monte_carlo(\n    problem, {_keywords(settings.sampling)}\n)",
            'print("Monte Carlo:", estimate.value, "+/-", estimate.error)',
        ]
    lines += [
        "",
        f"for warning in warnings_for(solution{', estimate' if sampled else ''}):",
        '    print("warning:", warning)',
    ]
    return "\n".join(lines) + "\n"


def file_stem(settings: Settings) -> str:
    """The settings that tell runs apart, in characters that every file system takes."""
    names = *settings.parameter_fields(), "sigma", "T", "n"
    values = (name.removeprefix(PARAMETER) + write_number(settings.get(name)) for name in names)
    stem = "_".join([settings.preset + "-edited" * settings.edited, *values])
    return re.sub(r"[^\w.-]", "", stem, flags=re.ASCII)[:_LONGEST_STEM]


def _keywords(values: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!a}" for name, value in values.items() if value is not None)
