"""From presets to the fields' values, and from those to a problem."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from explorer.state.ends import ENDS
from solver import Formula, Preset, Problem, presets

FORMULAS = ("potential", "initial", "source", "form", "capacity", *ENDS)
TERMS = ("sigma", "drift")  # numbers or formulas
KIND = ("dimension", "equation", "order")
PROBLEM = (*KIND, *FORMULAS, *TERMS, "T", "parameters")
_FROM_PRESET = (*PROBLEM, "n", "tolerance", "window", "x0")


def preset_values(name: str) -> dict[str, Any]:
    """A preset, as the fields hold it."""
    preset = presets[name]
    values = {field: as_held(getattr(preset, field)) for field in _FROM_PRESET}
    return values | {"parameters": dict(preset.parameters), "source": preset.source or ""}


def as_held(value: Any) -> Any:
    """An argument of a problem as its field holds it: with text for formulas, tuples for lists."""
    if hasattr(value, "text"):
        return value.text
    if hasattr(value, "tolist"):
        value = value.tolist()
    return tuple(map(as_held, value)) if isinstance(value, list | tuple) else value


@lru_cache(maxsize=256)
def build(constants: tuple[tuple[str, float], ...], source: str, **values: Any) -> Problem:
    """The problem, with only the constants that its formulas use."""
    problem = Problem(parameters=dict(constants), source=source or None, **values)
    names = problem.names
    return replace(problem, parameters={key: value for key, value in constants if key in names})


@lru_cache(maxsize=64)
def read_held(text: str, problem: Problem) -> Formula:
    """What one of a problem's walls holds, for typesetting. There u is a name like any other."""
    names = {"u": 1.0, **problem.parameters}
    formula: Any = Problem(text, "0", 1, 1, parameters=names, equation=problem.equation).potential
    return formula


def nearest_preset(kind: Mapping[str, Any], chosen: str) -> str:
    """The first of those most like a kind of problem, above all in the field just chosen."""

    def gaps(preset: Preset) -> tuple[float, ...]:
        differs = {
            "dimension": min(preset.dimension, 3) != min(kind["dimension"], 3),
            "equation": preset.equation != kind["equation"],
            "order": (preset.order > 2) != (kind["order"] > 2),
        }
        return differs[chosen], differs["equation"], sum(differs.values())

    return min(presets.values(), key=gaps).name
