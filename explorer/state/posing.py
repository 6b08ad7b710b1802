"""From presets to the fields' values, and from those to a problem."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from explorer.state.terms import held_by
from solver import Preset, Problem, presets

WALLS = ("left", "right")
FORMULAS = ("potential", "initial", "source", *WALLS)
KIND = ("dimension", "equation", "order")
PROBLEM = (*KIND, *FORMULAS, "sigma", "T", "drift", "parameters")
_FROM_PRESET = (*PROBLEM, "n", "tolerance", "window", "x0")


def preset_values(name: str) -> dict[str, Any]:
    """A preset, as the fields hold it."""
    preset = presets[name]
    return {field: getattr(preset, field) for field in _FROM_PRESET} | {
        "parameters": dict(preset.parameters),
        "drift": getattr(preset.drift, "text", preset.drift),
        "source": preset.source or "",
    }


@lru_cache(maxsize=256)
def build(constants: tuple[tuple[str, float], ...], source: str, **values: Any) -> Problem:
    """The problem, with only the constants that its formulas use."""
    problem = Problem(parameters=dict(constants), source=source or None, **values)
    held = (read_formula(held_by(values[side])[1], problem) for side in WALLS if values[side])
    terms = problem.potential, problem.initial, problem.drift, problem.source, *held
    names = {name for term in terms for name in getattr(term, "names", ())}
    return replace(problem, parameters={key: value for key, value in constants if key in names})


@lru_cache(maxsize=64)
def read_formula(text: Any, problem: Problem) -> Any:
    return replace(problem, potential=text).potential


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
