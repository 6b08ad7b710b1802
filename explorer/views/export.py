"""Results to take away: CSV files, and a script that repeats the run."""

from collections.abc import Iterable
from typing import Any

from explorer.state.settings import Settings
from solver import Solution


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
        f"from solver import Problem, {'monte_carlo, ' if sampled else ''}solve",
        "",
        "problem = Problem(",
        *(f"    {name}={value!a}," for name, value in arguments.items() if value),
        ")",
        f"solution = solve(\n    problem, {_keywords(settings.options)}\n)",
        f'print("low rank:", solution({settings.x0!r}))',
        'print("largest rank:", max(solution.ranks))',
        "for warning in solution.warnings:",
        '    print("warning:", warning)',
    ]
    if sampled:
        lines += [
            "",
            f"estimate = monte_carlo(\n    problem, {_keywords(settings.sampling)}\n)",
            'print("Monte Carlo:", estimate.value, "+/-", estimate.error)',
        ]
    return "\n".join(lines) + "\n"


def _keywords(values: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!a}" for name, value in values.items() if value is not None)
