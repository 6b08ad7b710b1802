"""A ready problem, with settings at which it shows something."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

from solver._base.errors import ProblemError
from solver._base.frozen import FrozenDict
from solver._base.types import Array, Window
from solver._model.per_axis import Rows, components, is_constant
from solver._model.problem import Problem
from solver._model.walls import Wall


@dataclass(frozen=True, eq=False)
class Preset:
    """A problem as formulas, good settings for it, and a `note` on what to look for.

    `presets` lists them by `subject`, beginning with the paper's.
    """

    name: str
    title: str
    note: str
    potential: str
    initial: str
    sigma: float | str | tuple[float | str, ...] | Rows
    T: float
    n: int
    drift: float | str | tuple[float | str, ...] = 0.0
    parameters: Mapping[str, float] = field(default_factory=dict)
    tolerance: float = 1e-10
    window: Window = (-2.0, 2.0)
    x0: float = 0.0
    dimension: int = field(default=1, kw_only=True)
    equation: str = field(default="diffusion", kw_only=True)
    order: int = field(default=2, kw_only=True)
    source: str | None = field(default=None, kw_only=True)
    left: Wall | None = field(default=None, kw_only=True)
    right: Wall | None = field(default=None, kw_only=True)
    form: str = field(default="standard", kw_only=True)
    capacity: float | str = field(default=1.0, kw_only=True)
    periodic: Window | None = field(default=None, kw_only=True)
    subject: str = field(default="", kw_only=True)
    _solution: Callable[..., Array] | None = field(default=None, repr=False)
    _allows_drift: bool = field(default=False, repr=False)

    def __post_init__(self) -> None:
        vars(self).update(parameters=FrozenDict(self.parameters))

    def problem(self, **changes: object) -> Problem:
        """The preset's problem, with any of `Problem`'s arguments changed."""
        arguments = {each.name: getattr(self, each.name) for each in fields(Problem)}
        arguments.update(changes)
        arguments["parameters"] = {**self.parameters, **arguments["parameters"]}
        return Problem(**arguments)

    def exact(self, problem: Problem | None = None) -> Callable[..., Array] | None:
        """u(x, T) in closed form, if `problem` is this preset with only its numbers changed."""
        problem = self.problem() if problem is None else problem
        if self._solution is None or (problem.dimension > 1) != (self.dimension > 1):
            return None
        numbers = {name: getattr(problem, name) for name in ("T", "parameters", "dimension")}
        if is_constant(problem.sigma) and is_constant(self.problem().sigma):
            numbers["sigma"] = problem.sigma
        if self._allows_drift and is_constant(problem.drift):
            numbers["drift"] = problem.drift
        try:
            own = self.problem(**numbers)
        except ProblemError:
            return None
        return partial(self._solution, own) if _terms(own) == _terms(problem) else None


def _terms(problem: Problem) -> dict[str, Any]:
    """Its arguments, in which one drift for all axes equals the same drift listed for each."""
    terms = {each.name: getattr(problem, each.name) for each in fields(Problem)}
    if is_constant(problem.sigma):
        del terms["form"]  # the two forms then agree
    return terms | {"drift": components("drift", problem.drift, problem.dimension)}
