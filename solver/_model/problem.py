"""The equation to solve."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.frozen import FrozenDict
from solver._base.notebook import html_table
from solver._base.types import Array, Box, Window
from solver._formula import check_parameter_name
from solver._model.coefficient import Coefficient, Scales
from solver._model.per_axis import Rows, components, read_drift, read_sigma
from solver._model.pictures import Landscape, Profile, landscape, profile
from solver._model.plane import Plane
from solver._model.robin import takes_u
from solver._model.statement import Statement
from solver._model.terms import Context, as_coefficient, number_or_term, term
from solver._model.walls import WINDOW, Ends, Wall, checked_ends, ends_of_axes, read_wall

EQUATIONS = ("diffusion", "schrodinger")
FORMS = ("standard", "divergence")
ORDERS = (2, 4, 6)

# What a problem is given.
Term = str | float | Callable[..., ArrayLike]
Walls = Wall | Sequence[Wall | None] | None

# What it holds once that is read. Above one dimension, a tuple has an entry for each axis.
ReadTerm = float | Callable[..., Array]
ReadWalls = Wall | tuple[Wall | None, ...] | None
Rings = Window | tuple[Window | None, ...] | None


@dataclass(frozen=True, init=False)
class Problem:
    """capacity·u_t = sigma·u_xx + drift·u_x − V·u + source, with u(x, 0) = f(x), up to time T.

    A term is a number, a formula in x and t, or a function of x, or of x and t.

    Args:
        potential: V. A formula may hold a delta.
        initial: f, which does not depend on t. A formula may hold a delta.
        sigma: A positive number, or any term. Where it falls to 0, the line ends.
        drift: Any term.
        parameters: Named constants for the formulas. These also know ``T``, and ``sigma`` if that
            is one number.
        dimension: d, up to 100. A function then gets x as one array of shape (d, m). `sigma` and
            `drift` are a list with a term for each axis, one formula in ``x[i]`` for each axis i,
            or a function that returns the shape (d, m). `sigma` may also be a matrix of numbers.
            `left`, `right` and `periodic` are one for all axes, or a list with None for none.
        equation: "diffusion", or "schrodinger" for i·u_t = −sigma·u_xx + V·u, where f, V and u may
            be complex. Every term has the opposite sign to that in diffusion.
        order: Of diffusion: 2; 4 for u_t = −sigma·u_xxxx − V·u; or 6 for u_t = sigma·∂ₓ⁶u − V·u.
        source: Any term. A formula may hold a delta.
        left: With `right`, a `Wall` at which the line ends.
        form: "standard" for sigma·u_xx, or "divergence" for (sigma·u_x)_x.
        capacity: A positive term that multiplies u_t.
        periodic: The two ends (a, b) of a ring, at which u joins up.

    >>> problem = Problem("a*x^2", "exp(-x^2)", sigma=0.25, T=10, parameters={"a": 0.5})
    >>> problem.potential([1.0, 2.0], 0.0)
    array([0.5, 2. ])
    """

    potential: Callable[..., Array]
    initial: Callable[..., Array]
    sigma: ReadTerm | tuple[ReadTerm, ...] | Rows
    T: float
    drift: ReadTerm | tuple[ReadTerm, ...]
    parameters: Mapping[str, float]
    dimension: int
    equation: str
    order: int
    source: Callable[..., Array] | None
    left: ReadWalls
    right: ReadWalls
    form: str
    capacity: ReadTerm
    periodic: Rings

    def __init__(
        self,
        potential: Term,
        initial: Term,
        sigma: Term | Sequence[Term] | ArrayLike,
        T: float,
        drift: Term | Sequence[Term] | ArrayLike = 0.0,
        parameters: Mapping[str, float] | None = None,
        *,
        dimension: int = 1,
        equation: str = "diffusion",
        order: int = 2,
        source: Term | None = None,
        left: Walls = None,
        right: Walls = None,
        form: str = "standard",
        capacity: Term = 1.0,
        periodic: Sequence[float] | Sequence[Sequence[float] | None] | Array | None = None,
    ) -> None:
        dimension = checks.whole("dimension", dimension, 1, checks.MAX_DIMENSION)
        T = checks.positive("T", T)
        named = _checked_parameters({} if parameters is None else parameters)
        equation = checks.choice("equation", equation, EQUATIONS)
        left, right, periodic = checked_ends(left, right, periodic, dimension)

        real = Context({"T": T, **named}, dimension)
        sigma = read_sigma(sigma, real)
        if isinstance(sigma, float):
            real = real.knowing(sigma=sigma)
        context = real._replace(imaginary=equation == "schrodinger")
        vars(self).update(
            _context=context,
            sigma=sigma,
            T=T,
            parameters=FrozenDict(named),
            dimension=dimension,
            equation=equation,
            drift=read_drift(drift, context),
            source=None if source is None else term("source", source, context),
            left=left,
            right=right,
            periodic=periodic,
            order=_checked_order(order),
            form=checks.choice("form", form, FORMS),
            capacity=number_or_term("capacity", capacity, real, checks.positive),
            potential=term("potential", potential, context),
            initial=term("initial", initial, context),
        )
        for side, wall in _walls(self):
            read_wall(side, wall, context)  # so that a mistake shows at once
        _check_higher_order(self)

    @property
    def window(self) -> Window | Box:
        """The window that a call takes by default: (−2, 2), or one that fits the walls or ring.

        If the axes need different ones, it is a tuple with a pair for each.
        """
        windows = tuple(each.window for each in ends_of(self))
        return windows[0] if len(set(windows)) == 1 else windows

    @property
    def names(self) -> frozenset[str]:
        """The variables and named constants that its formulas use, those of the walls included."""
        walls = [
            term(side, wall.held, context_of(self)._replace(knows_u=True))
            for side, wall in _walls(self)
            if not takes_u(wall.held)
        ]
        terms: list[object] = [self.potential, self.initial, self.source, self.capacity, *walls]
        for given in (self.sigma, self.drift):
            terms += given if type(given) is tuple else [given]
        return frozenset(name for each in terms for name in getattr(each, "names", ()))

    @property
    def latex(self) -> str:
        """The equation, typeset with only the terms that it has."""
        return statement(self).latex

    def _repr_html_(self) -> str:
        return html_table(f"Problem up to T = {self.T:g}", statement(self).rows)

    def __hash__(self) -> int:
        return hash((self.potential, self.initial, self.sigma, self.T, self.drift))

    def slice(
        self,
        axes: tuple[int, int] = (0, 1),
        through: ArrayLike | None = None,
        *,
        window: ArrayLike = WINDOW,
        t: float = 0.0,
        points: int = 101,
    ) -> Landscape:
        """V, f, the drift and the source on a plane, for a problem in several dimensions.

        The arguments are those of a result's `slice`.
        """
        box = checks.window(self.window if window is WINDOW else window, self.dimension)
        cut = Plane.of(box if self.dimension > 1 else [box], axes, through, points)
        scales = Scales(float(np.ptp(cut.x)), self.T)
        V, f = (coefficient(self, field, scales) for field in ("potential", "initial"))
        drifts = axis_coefficients(self, "drift", scales)
        drift = [drifts[axis] for axis in cut.axes]
        source = None if self.source is None else coefficient(self, "source", scales)
        return landscape(V, f, drift, source, ends_of(self), box, cut, t)

    def profile(self, window: Window = WINDOW, t: float = 0.0, points: int = 801) -> Profile:
        """V(x, t) and f(x) at evenly spaced points, and at the formulas' narrow features."""
        on_the_line(self, "profile", "Use slice.")
        low, high = checks.window(self.window if window is WINDOW else window, 1)
        x = np.linspace(low, high, checks.whole("points", points, 2, checks.MAX_POINTS))
        scales = Scales(high - low, self.T)
        V, f = (coefficient(self, field, scales) for field in ("potential", "initial"))
        return profile(V, f, ends_of(self)[0], x, t)


def statement(problem: Problem) -> Statement:
    """The problem, ready to be written out."""
    return Statement({each.name: getattr(problem, each.name) for each in fields(problem)})


def context_of(problem: Problem) -> Context:
    """What the problem's formulas were read with."""
    return vars(problem)["_context"]


def coefficient(problem: Problem, field: str, scales: Scales, given: Any = None) -> Coefficient:
    """One of a problem's terms, or what one of its walls is `given` to hold, for the numerics."""
    context = context_of(problem)
    read = getattr(problem, field) if given is None else term(field, given, context)
    return as_coefficient(field, read, scales, context)


def axis_coefficients(problem: Problem, field: str, scales: Scales) -> list[Coefficient]:
    """The "drift" or "sigma" of each axis. Of a matrix, that is the diagonal."""
    parts = components(field, getattr(problem, field), problem.dimension)
    return [as_coefficient(field, part, scales, context_of(problem)) for part in parts]


def ends_of(problem: Problem) -> list[Ends]:
    """The walls or the ring of each axis, as the user stated them."""
    return ends_of_axes(problem.left, problem.right, problem.periodic, problem.dimension)


def on_the_line(problem: Any, what: str, reason: str) -> Problem:
    """A caller's problem, for something that exists only in one dimension."""
    if checked_problem(problem, may_be_at_start=True).dimension > 1:
        raise ProblemError(
            f"{what} works in one dimension, and this problem has {problem.dimension}. {reason}",
            "dimension",
        )
    return problem


def checked_problem(problem: Any, may_be_at_start: bool = False) -> Problem:
    if not isinstance(problem, Problem):
        raise ProblemError(f"problem must be a Problem, not a {type(problem).__name__}.", "problem")
    if problem.T == 0 and not may_be_at_start:  # as in an `Evolution`'s answer for t = 0
        raise ProblemError("T is 0 in this problem, so u is initial itself. Give a T above 0.", "T")
    return problem


def until(problem: Problem, t: float) -> Problem:
    """The same problem with another final time. Its formulas keep the T they were read with."""
    if t != problem.T:
        vars(problem := copy(problem)).update(T=t)
    return problem


def checked_window(problem: Problem, window: Any) -> Any:
    """A caller's window: a pair on the line, and one for each axis above it."""
    window = checks.window(problem.window if window is WINDOW else window, problem.dimension)
    check_inside(problem, "window", window if problem.dimension > 1 else [window])
    return window


def check_inside(problem: Problem, name: str, box: Sequence[Window]) -> None:
    """Refuse a box that reaches behind a wall. A point is a box without width."""
    for axis, (ends, (low, high)) in enumerate(zip(ends_of(problem), box, strict=True)):
        ends.check_inside(name, low, high, f"x[{axis + 1}]" if problem.dimension > 1 else "x")


def _checked_order(order: Any) -> int:
    if isinstance(order, Real) and order in ORDERS:
        return ORDERS[ORDERS.index(order)]
    raise ProblemError(f"order must be 2, 4 or 6, not {order!r:.40}.", "order")


def _walls(problem: Problem) -> list[tuple[str, Wall]]:
    """Each wall with its side. One that stands for all axes is listed once."""
    sides = [("left", problem.left), ("right", problem.right)]
    return [
        (side, wall)
        for side, walls in sides
        for wall in (walls if isinstance(walls, tuple) else [walls])
        if wall
    ]


def _check_higher_order(problem: Problem) -> None:
    """Orders 4 and 6 name an equation only for diffusion on a line without walls."""
    if problem.order == 2:
        return
    setting = f"order={problem.order}"
    if problem.equation == "schrodinger":
        raise ProblemError(f'{setting} is not offered with equation="schrodinger".', "order")
    if problem.dimension > 1:
        raise ProblemError(f"A dimension above 1 is not offered with {setting}.", "dimension")
    if problem.left or problem.right:
        raise ProblemError(
            f"A wall is not offered with {setting}: it holds one condition, and this equation "
            f"needs {problem.order // 2} at each end.",
            "left" if problem.left else "right",
        )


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
