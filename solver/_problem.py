"""The equation to solve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solver import _limits
from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._formula import Formula, check_parameter_name, parse
from solver._sampling import initial_at, landmarks, point_sources, potential_at


class Profile(NamedTuple):
    """V and f across a window, for plotting. Values that are not finite are NaN."""

    x: Array
    potential: Array
    initial: Array
    sources: tuple[tuple[float, float], ...]  # the position and mass of each delta in f


@dataclass(frozen=True, init=False)
class Problem:
    """u_t = sigma·u_xx + drift·u_x − V(x,t)·u on the whole line, with u(x,0) = f(x), up to time T.

    Args:
        potential: V, as a formula in x and t, or a function of an array x and a number t.
        initial: f, as a formula in x, or a function of an array x.
        parameters: Named constants for the formulas, which also know ``sigma`` and ``T``.

    >>> problem = Problem("a*x^2", "exp(-x^2)", sigma=0.25, T=10, parameters={"a": 0.5})
    >>> problem.potential([1.0, 2.0], 0.0)
    array([0.5, 2. ])
    """

    potential: Callable[..., Array]
    initial: Callable[..., Array]
    sigma: float
    T: float
    drift: float
    parameters: Mapping[str, float]

    def __init__(
        self,
        potential: str | float | Callable[..., Any],
        initial: str | float | Callable[..., Any],
        sigma: float,
        T: float,
        drift: float = 0.0,
        parameters: Mapping[str, float] | None = None,
    ) -> None:
        scales = {"sigma": _limits.positive("sigma", sigma), "T": _limits.positive("T", T)}
        named = _checked_parameters({} if parameters is None else parameters)
        vars(self).update(
            scales,
            drift=_limits.number("drift", drift),
            parameters=named,
            potential=_function("potential", potential, scales | named),
            initial=_function("initial", initial, scales | named),
        )

    def __hash__(self) -> int:
        return hash((self.potential, self.initial, self.sigma, self.T, self.drift))

    def profile(self, window: Window = (-2.0, 2.0), t: float = 0.0, points: int = 801) -> Profile:
        """V(x, t) and f(x) at evenly spaced points, and at the formulas' narrow features."""
        window = _limits.interval(window)
        x = np.linspace(*window, _limits.whole("points", points, 2, _limits.MAX_POINTS))
        for function in (self.potential, self.initial):
            x = np.union1d(x, landmarks(function, *window, t))
        potential, initial = (
            np.where(np.isfinite(values), values, np.nan)
            for values in (potential_at(self, x, t), initial_at(self, x))
        )
        positions, masses = point_sources(self, *window)
        sources = tuple(zip(positions.tolist(), masses.tolist(), strict=True))
        return Profile(x, potential, initial, sources)


def checked_problem(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise ProblemError(f"problem must be a Problem, not a {type(problem).__name__}.", "problem")
    return problem


def _checked_parameters(parameters: Any) -> dict[str, float]:
    if not isinstance(parameters, Mapping) or len(parameters) > _limits.MAX_PARAMETERS:
        raise ProblemError(
            f"parameters must map at most {_limits.MAX_PARAMETERS} names to numbers.", "parameters"
        )
    checked = {}
    for name, value in parameters.items():
        spelling = check_parameter_name(name)
        if spelling in checked:
            raise ProblemError(f"parameters names {spelling} twice.", "parameters")
        try:
            checked[spelling] = _limits.number(spelling, value)
        except ProblemError as error:
            raise ProblemError(f"parameters: {error}", "parameters") from None
    return checked


def _function(field: str, given: Any, constants: Mapping[str, float]) -> Callable[..., Array]:
    if isinstance(given, Formula):
        given = given.text  # read again, so that dataclasses.replace can move sigma under it
    elif isinstance(given, int | float):
        given = repr(_limits.number(field, given))
    if isinstance(given, str):
        return parse(given, field=field, constants=constants)
    if not callable(given):
        raise ProblemError(
            f"{field} must be a formula or a function, not a {type(given).__name__}.", field
        )
    return given
