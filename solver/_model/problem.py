"""The equation to solve."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from itertools import product
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.frozen import FrozenDict
from solver._base.types import Array, Window
from solver._formula import Formula, check_parameter_name
from solver._model.caller import Caller
from solver._model.coefficient import Coefficient, Scales, Typed
from solver._model.fields import CalledField, Field, TypedField
from solver._model.functions import Called
from solver._model.motion import checked_sigma
from solver._model.plane import Plane
from solver._model.signatures import adapted
from solver._model.terms import Scope, drift_term, term
from solver._model.walls import WINDOW, Wall, check_between, check_walls, usual_window

EQUATIONS = ("diffusion", "schrodinger")
ORDERS = (2, 4, 6)


class Profile(NamedTuple):
    """V and f across a window, for plotting. Values that are not finite are NaN."""

    x: Array
    potential: Array
    initial: Array
    sources: tuple[tuple[float, float], ...]  # the position and mass of each delta in f


class Landscape(NamedTuple):
    """V and f on a plane, as arrays [i, j] at (x[i], y[j]). Values that are not finite are NaN."""

    x: Array
    y: Array
    potential: Array
    initial: Array
    sources: tuple[tuple[float, float], ...]  # where f has a delta along both axes


@dataclass(frozen=True, init=False)
class Problem:
    """u_t = sigma·u_xx + drift·u_x − V(x,t)·u on the whole line, with u(x,0) = f(x), up to time T.

    Args:
        potential: V, as a formula in x and t, or a function of x, or of x and t.
        initial: f, as a formula in x, or a function of x.
        parameters: Named constants for the formulas, which also know ``sigma`` and ``T``.
        dimension: d, up to 100. The equation is then u_t = ∇·sigma∇u + drift·∇u − V·u. `sigma` may
            be one number for each axis or a matrix, and `drift` one number for each axis. A
            function gets x as one array of shape (d, m).
        equation: "diffusion", or "schrodinger" for i·u_t = −sigma·u_xx + V·u, where f, V and u may
            be complex.
        drift: A number; or on the line a formula or a function of x and t.
        source: A term added to the right-hand side: a formula, which may hold a delta, or a
            function of x and t.
        left: With `right`, a `Wall` at which the line ends.
        order: Of diffusion: 2; 4 for u_t = −sigma·u_xxxx − V·u; or 6 for u_t = sigma·∂ₓ⁶u − V·u.

    >>> problem = Problem("a*x^2", "exp(-x^2)", sigma=0.25, T=10, parameters={"a": 0.5})
    >>> problem.potential([1.0, 2.0], 0.0)
    array([0.5, 2. ])
    """

    potential: Callable[..., Array]
    initial: Callable[..., Array]
    sigma: Any  # a float, or above one dimension also a tuple of them, or of such tuples
    T: float
    drift: Any
    parameters: Mapping[str, float]
    dimension: int
    equation: str
    order: int
    source: Callable[..., Array] | None
    left: Wall | None
    right: Wall | None

    def __init__(
        self,
        potential: str | float | Callable[..., Any],
        initial: str | float | Callable[..., Any],
        sigma: ArrayLike,
        T: float,
        drift: ArrayLike | Callable[..., Any] = 0.0,
        parameters: Mapping[str, float] | None = None,
        *,
        dimension: int = 1,
        equation: str = "diffusion",
        order: int = 2,
        source: str | float | Callable[..., Any] | None = None,
        left: Wall | None = None,
        right: Wall | None = None,
    ) -> None:
        dimension = checks.whole("dimension", dimension, 1, checks.MAX_DIMENSION)
        scales = {"sigma": checked_sigma(sigma, dimension), "T": checks.positive("T", T)}
        named = _checked_parameters({} if parameters is None else parameters)
        equation = checks.choice("equation", equation, EQUATIONS)
        check_walls(left, right)
        vars(self).update(
            scales,
            parameters=FrozenDict(named),
            dimension=dimension,
            equation=equation,
        )
        vars(self)["_scope"] = scope = _scope(self)
        vars(self).update(
            drift=drift_term(drift, scope),
            source=None if source is None else term("source", source, scope),
            left=left,
            right=right,
            order=_checked_order(order),
            potential=term("potential", potential, scope),
            initial=term("initial", initial, scope),
        )
        for side, wall in (("left", left), ("right", right)):
            if wall:
                term(side, wall.held, scope)
        _check_combination(self)

    @property
    def window(self) -> Window:
        """The window that a call takes by default: (−2, 2), or one that fits the walls."""
        return usual_window(self.left, self.right)

    def __hash__(self) -> int:
        return hash((self.potential, self.initial, self.sigma, self.T, self.drift))

    def slice(
        self,
        axes: tuple[int, int] = (0, 1),
        through: ArrayLike | None = None,
        *,
        window: ArrayLike = (-2.0, 2.0),
        t: float = 0.0,
        points: int = 101,
    ) -> Landscape:
        """V(x, t) and f(x) on a plane, for a problem in several dimensions.

        The arguments are those of a result's `slice`.
        """
        box = checks.window(window, self.dimension)
        cut = Plane.of(box if self.dimension > 1 else [box], axes, through, points)
        scales = Scales(float(np.ptp(cut.x)), self.T)
        V, f = (field_of(self, field, scales) for field in ("potential", "initial"))
        with np.errstate(all="ignore"):
            potential, initial = (
                _plottable(each.table(cut.points, np.array([t]))[0]) for each in (V, f)
            )
        sources = [
            (x, y)
            for spikes, _ in f.deltas(box)
            if set(cut.axes) <= set(spikes)
            for x, y in product(*(spikes[axis][0].tolist() for axis in cut.axes))
        ]
        return Landscape(cut.x, cut.y, potential, initial, tuple(sources))

    def profile(self, window: Window = WINDOW, t: float = 0.0, points: int = 801) -> Profile:
        """V(x, t) and f(x) at evenly spaced points, and at the formulas' narrow features."""
        window = checks.interval(checked_window(on_the_line(self, "profile", "Use slice."), window))
        x = np.linspace(*window, checks.whole("points", points, 2, checks.MAX_POINTS))
        scales = Scales(window[1] - window[0], self.T)
        V, f = (coefficient(self, field, scales) for field in ("potential", "initial"))
        x = np.unique(np.concatenate([x, V.landmarks(*window, t), f.landmarks(*window)]))
        potential, initial = _plottable(V.values(x, t)), _plottable(f.values(x))
        positions, masses = f.deltas(*window)
        sources = tuple(zip(positions.tolist(), masses.tolist(), strict=True))
        return Profile(x, potential, initial, sources)


def coefficient(problem: Problem, field: str, scales: Scales, given: Any = None) -> Coefficient:
    """One of a problem's terms, or what one of its walls is `given` to hold, for the numerics."""
    given = (
        getattr(problem, field) if given is None else term(field, given, vars(problem)["_scope"])
    )
    if isinstance(given, float):
        given = term(field, float(given), vars(problem)["_scope"])
    if isinstance(given, Formula):
        return Typed(field, scales, given, steady="t" not in given.names, opaque=False)
    caller, steady = _caller(problem, field, given)
    return Called(field, scales, caller, steady=steady)


def field_of(problem: Problem, field: str, scales: Scales) -> Field:
    """The same as `coefficient`, in several dimensions."""
    given, dimension = getattr(problem, field), problem.dimension
    if isinstance(given, Formula):
        steady = "t" not in given.names
        return TypedField(field, scales, dimension, given, steady=steady, opaque=False)
    caller, steady = _caller(problem, field, given)
    return CalledField(field, scales, dimension, caller, steady=steady)


def on_the_line(problem: Any, what: str, reason: str) -> Problem:
    """A caller's problem, for something that exists only in one dimension."""
    if checked_problem(problem).dimension > 1:
        raise ProblemError(
            f"{what} works in one dimension, and this problem has {problem.dimension}. {reason}",
            "dimension",
        )
    return problem


def checked_problem(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise ProblemError(f"problem must be a Problem, not a {type(problem).__name__}.", "problem")
    return problem


def until(problem: Problem, t: float) -> Problem:
    """The same problem with another final time. Its formulas keep the T they were read with."""
    if t != problem.T:
        vars(problem := copy(problem)).update(T=t)
    return problem


def checked_window(problem: Problem, window: Any) -> Any:
    """A caller's window: a pair on the line, and one for each axis above it."""
    window = checks.window(problem.window if window is WINDOW else window, problem.dimension)
    if problem.left or problem.right:
        check_between("window", window[0], window[1], problem.left, problem.right)
    return window


def _scope(problem: Problem) -> Scope:
    scales = {
        name: value for name in ("sigma", "T") if isinstance(value := getattr(problem, name), float)
    }
    return Scope(
        scales | dict(problem.parameters), problem.dimension, problem.equation == "schrodinger"
    )


def _checked_order(order: Any) -> int:
    if isinstance(order, Real) and order in ORDERS:
        return ORDERS[ORDERS.index(order)]
    raise ProblemError(f"order must be 2, 4 or 6, not {order!r:.40}.", "order")


def _check_combination(problem: Problem) -> None:
    """Refuse by name what is not offered."""
    side = "left" if problem.left else "right"
    walls = [*filter(None, (problem.left, problem.right))]
    varying = "drift", callable(problem.drift), "A drift that varies"
    source = "source", problem.source is not None, "A source"
    wall = side, bool(walls), "A wall"
    not_offered = {}
    if problem.equation == "schrodinger":
        not_offered['equation="schrodinger"'] = [
            ("order", problem.order > 2, f"order={problem.order}"),
            ("drift", problem.drift not in (0, (0, 0)), "A drift"),
            ("dimension", problem.dimension > 2, "A dimension above 2"),
            (
                side,
                any(each.held not in (0, "0") for each in walls),
                "A wall that holds more than 0",
            ),
            source,
        ]
    if problem.order > 2:
        in_space = "dimension", problem.dimension > 1, "A dimension above 1"
        not_offered[f"order={problem.order}"] = [in_space, varying, wall]
    if problem.dimension > 1:
        not_offered["a dimension above 1"] = [varying, source, wall]
    for setting, features in not_offered.items():
        for field, is_asked, what in features:
            if is_asked:
                raise ProblemError(f"{what} is not offered with {setting}.", field)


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


def _caller(problem: Problem, field: str, given: Callable[..., Any]) -> tuple[Caller, bool]:
    """A function's caller, and whether it is known not to depend on time."""
    function = adapted(given, field, timed=field != "initial")
    steady = field == "initial" or not any(form.is_timed for form in function.forms)
    return Caller(function, field, complex if problem.equation == "schrodinger" else float), steady


def _plottable(values: Array) -> Array:
    return np.where(np.isfinite(values), values, np.nan)
