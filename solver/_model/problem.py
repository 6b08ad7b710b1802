"""The equation to solve."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.frozen import FrozenDict
from solver._base.types import Array, Window
from solver._formula import Formula, check_parameter_name
from solver._model.caller import Caller
from solver._model.coefficient import Coefficient, Scales, Typed
from solver._model.functions import Called
from solver._model.signatures import adapted
from solver._model.terms import term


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
        potential: V, as a formula in x and t, or a function of x, or of x and t.
        initial: f, as a formula in x, or a function of x.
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
        scales = {"sigma": checks.positive("sigma", sigma), "T": checks.positive("T", T)}
        named = _checked_parameters({} if parameters is None else parameters)
        vars(self).update(
            scales,
            drift=checks.number("drift", drift),
            parameters=FrozenDict(named),
            potential=term("potential", potential, scales | named),
            initial=term("initial", initial, scales | named),
        )

    def __hash__(self) -> int:
        return hash((self.potential, self.initial, self.sigma, self.T, self.drift))

    def profile(self, window: Window = (-2.0, 2.0), t: float = 0.0, points: int = 801) -> Profile:
        """V(x, t) and f(x) at evenly spaced points, and at the formulas' narrow features."""
        window = checks.interval(window)
        x = np.linspace(*window, checks.whole("points", points, 2, checks.MAX_POINTS))
        scales = Scales(window[1] - window[0], self.T)
        V, f = (coefficient(self, field, scales) for field in ("potential", "initial"))
        x = np.unique(np.concatenate([x, V.landmarks(*window, t), f.landmarks(*window)]))
        potential, initial = (
            np.where(np.isfinite(values), values, np.nan)
            for values in (V.values(x, t), f.values(x))
        )
        positions, masses = f.deltas(*window)
        sources = tuple(zip(positions.tolist(), masses.tolist(), strict=True))
        return Profile(x, potential, initial, sources)


def coefficient(problem: Problem, field: str, scales: Scales) -> Coefficient:
    """One of a problem's terms, as the numerics take it."""
    given = getattr(problem, field)
    if isinstance(given, Formula):
        return Typed(field, scales, given, steady="t" not in given.names, opaque=False)
    function = adapted(given, field, timed=field != "initial")
    steady = field == "initial" or not any(form.is_timed for form in function.forms)
    return Called(field, scales, Caller(function, field), steady=steady)


def checked_problem(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise ProblemError(f"problem must be a Problem, not a {type(problem).__name__}.", "problem")
    return problem


def _checked_parameters(parameters: Any) -> dict[str, float]:
    if not isinstance(parameters, Mapping) or len(parameters) > checks.MAX_PARAMETERS:
        raise ProblemError(
            f"parameters must map at most {checks.MAX_PARAMETERS} names to numbers.", "parameters"
        )
    checked = {}
    for name, value in parameters.items():
        spelling = check_parameter_name(name)
        if spelling in checked:
            raise ProblemError(f"parameters names {spelling} twice.", "parameters")
        try:
            checked[spelling] = checks.number(spelling, value)
        except ProblemError as error:
            raise ProblemError(f"parameters: {error}", "parameters") from None
    return checked
