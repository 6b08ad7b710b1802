"""How the terms change in time: where they jump or bend, and how long a step may be."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.polynomial import legendre

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._elements.sampling import all_landmarks, landmarks, smallest_that_matters, table
from solver._elements.surroundings import Moments
from solver._model.coefficient import Coefficient
from solver._model.line import LineEquation
from solver._numerics.pieces import Cutter, Pieces, divided

PLACES = 96  # across the window, and as many again around it, at which a term is first tabulated
FORMULA_TIMES, FUNCTION_TIMES, WALL_TIMES = 16, 128, 4096  # rows of that table
MAX_PIVOTS = 8
FAINT = 1e-12  # of the largest entry
MAX_MOMENTS = 192
GAUSS = legendre.leggauss(3)
INFINITE = 1e100  # stands for an infinite V, so that a survey can subtract it


@dataclass(frozen=True)
class Timeline:
    """Pieces of time on which every term is smooth.

    Attributes:
        is_curved: For each piece, whether a source or a wall bends too much for a single step.
        telling: For each term that changes, a few times that between them show all its shapes.
        unresolved: The share of any term that no piece follows.
        has_data: Whether a source or a wall is ever other than 0.
        keeps_shape: Whether V was seen to change only by the same amount everywhere.
    """

    edges: Array
    is_curved: Array
    telling: dict[Coefficient, Array]
    unresolved: float
    has_data: bool
    keeps_shape: bool

    @property
    def moments(self) -> Moments:
        """Gauss's rule on the pieces. The telling times are added, so that no pulse is unseen."""
        nodes, weights = GAUSS
        radii = np.diff(self.edges)[:, None] / 2
        times, weights = (self.edges[:-1, None] + radii * (1 + nodes)).ravel(), radii * weights
        stride = 1 + len(times) // MAX_MOMENTS
        weights = np.add.reduceat(weights.ravel(), np.arange(0, len(times), stride))
        telling = np.concatenate([np.empty(0), *self.telling.values()])
        weights = np.append(weights / weights.sum(), np.full(len(telling), 1e-30))
        return Moments(np.append(times[::stride], telling), weights)

    def steps(self, outputs: Array, settling: int, rate: float) -> Array:
        """The times of a first run, from 0 to the last output, with every output among them.

        Args:
            settling: The fewest steps between a break and an output, which damp its ripples.
            rate: The fewest steps in a unit of time.
        """
        apart = np.abs(self.edges - outputs[_nearest(outputs, self.edges)]) > 1e-13 * self.edges
        cuts = np.union1d(self.edges[apart], outputs)
        starts, lengths = cuts[:-1], np.diff(cuts)
        pieces = np.searchsorted(self.edges[:-1], starts + lengths / 2) - 1
        age = outputs[np.searchsorted(outputs, cuts[1:])] - self.edges[pieces]
        per_piece = 2.0 * self.is_curved[pieces] / np.diff(self.edges)[pieces]
        counts = lengths * np.maximum(np.maximum(settling / age, per_piece), rate)
        return divided(cuts, np.ceil(counts - 1e-6).clip(1, 2**16).astype(np.intp))


@dataclass(frozen=True)
class TimeSurvey:
    """The search for a `Timeline`, at places in the window and around it."""

    equation: LineEquation
    window: Window
    around: Window
    spread: float
    tolerance: float
    must_stop: Callable[[], bool]

    def timeline(self) -> Timeline:
        equation, ends = self.equation, (self.equation.left, self.equation.right)
        operator = [equation.sigma, equation.capacity, equation.potential, equation.drift]
        operator += [end.per_u for end in ends if end.per_u]
        data = [term for term in (equation.source, *(end.held for end in ends)) if term]
        pieces, telling, keeps_shape = {}, {}, True
        for term in operator + data:
            if not term.steady:
                pieces[term], telling[term], is_sum = self._course(term)
                keeps_shape &= is_sum or term is not equation.potential
        of_data = [pieces[term] for term in data if term in pieces]
        return _joined([*pieces.values()], of_data, equation.T, telling, keeps_shape)

    def _course(self, term: Coefficient) -> tuple[Pieces, Array, bool]:
        """A term's pieces of time, its telling times, and whether it looks like v(x) + a(t)."""
        T, is_at_wall = self.equation.T, term.field in ("left", "right")
        x = np.zeros(1) if is_at_wall else _first_places(term, self.window, self.around)
        count = (WALL_TIMES if is_at_wall else FUNCTION_TIMES) if term.opaque else FORMULA_TIMES
        times = _first_times(term, x, count)
        rows = _finite(term, x, times)
        changes = rows - rows[0]
        is_sum = bool(np.abs(changes - changes[:, :1]).max() <= FAINT * np.abs(rows).max())
        telling, columns = _pivots(rows)
        columns = np.union1d(columns, [len(x) // 3, len(x) // 2])

        cutter = Cutter(
            function=_Course(term, x[columns], self.around, self.spread),
            tolerance=self.tolerance,
            length=T,
            floor=smallest_that_matters(term, self.spread),
            pins=times if term.opaque else _moments(term, x[columns]),
            are_exact=not term.opaque,
            must_stop=self.must_stop,
            at_pins=rows[:, columns].T if term.opaque else None,
        )
        pieces = cutter.cut(np.array([0, T]))
        if pieces.unresolved > 1e-3 and pieces.is_singular:
            raise _singular(term, pieces.worst)
        if len(pieces.edges) == 2:
            return pieces, times[telling], is_sum
        peak = pieces.series[:, 0].argmax()  # of a pulse that the table may have missed
        return pieces, np.append(times[telling], pieces.edges[peak : peak + 2].mean()), is_sum


def _joined(
    found: Sequence[Pieces],
    data: Sequence[Pieces],
    T: float,
    telling: dict[Coefficient, Array],
    keeps_shape: bool,
) -> Timeline:
    edges = np.unique(np.concatenate([[0, T], *(pieces.edges for pieces in found)]))
    is_apart = np.diff(edges, prepend=-T) > 1e-13 * edges
    edges = np.append(edges[is_apart][:-1], T)
    middles, is_curved = (edges[1:] + edges[:-1]) / 2, np.zeros(len(edges) - 1, bool)
    for pieces in data:
        bends = pieces.series[:, 7:].max(axis=1) > 1e-7 * pieces.series.max(axis=1)
        is_curved |= bends[np.searchsorted(pieces.edges, middles) - 1]
    unresolved = max((pieces.unresolved for pieces in found), default=0.0)
    has_data = any(pieces.series.any() for pieces in data)
    return Timeline(edges, is_curved, telling, unresolved, has_data, keeps_shape)


@dataclass(frozen=True)
class _Course:
    """A term at some places as a function of time, with the masses of its deltas."""

    term: Coefficient
    x: Array
    around: Window
    spread: float

    def __call__(self, times: Array) -> Array:
        rows = _finite(self.term, self.x, times).T
        if not self.term.has_deltas:
            return rows
        masses = np.array([self.term.deltas(*self.around, t)[1] for t in times.tolist()])
        return np.vstack([rows, masses.T[:MAX_PIVOTS] / self.spread])


def _first_places(term: Coefficient, window: Window, around: Window) -> Array:
    shares = (np.arange(PLACES) + 0.382) / PLACES
    x = [low + (high - low) * shares for low, high in (window, around)]
    if not term.opaque or term.field == "source":
        times = term.scales.duration * np.array([0.21, 0.52, 0.83])
        marks = landmarks(term, *around, times) + 1e-11 * np.ptp(window)
        x.append(marks[marks < around[1]][:: 1 + len(marks) // PLACES])
    return np.unique(np.concatenate(x))


def _first_times(term: Coefficient, x: Array, count: int) -> Array:
    T = term.scales.duration
    times = T * (np.arange(count) + 0.382) / count
    if term.opaque:
        return times
    moments = term.moments(float(x[len(x) // 2]))
    moments = moments[(moments > 0) & (moments < T)]
    return np.union1d(times, moments[:: 1 + len(moments) // 64] * (1 + 1e-12))


def _moments(term: Coefficient, x: Array) -> Array:
    """A formula's landmarks in time, at one of its telling places."""
    within = partial(term.moments_between, float(x[len(x) // 2]))
    return all_landmarks(within, 0.0, term.scales.duration)


def _finite(term: Coefficient, x: Array, times: Array) -> Array:
    """A term as (times, x). A place where it is undefined is for the survey in space to judge."""
    rows = table(term, x, times)
    if np.isfinite(rows.sum()):
        return rows
    is_lost = ~np.isfinite(rows)
    is_void = is_lost.all(axis=1)
    if is_void.any() and (len(x) == 1 or not is_void.all()):
        row = int(is_void.argmax())
        if np.isnan(rows[row]).any():
            raise term.undefined(x[0], float(times[row]))
        if term.field != "potential":
            raise _singular(term, float(times[row]))
    return np.where(is_lost, INFINITE * (rows == np.inf), rows)


def _pivots(rows: Array) -> tuple[Array, Array]:
    """The rows and columns of a cross approximation. Each shows what the others do not explain."""
    is_finite = np.abs(rows) < INFINITE
    rest = np.where(is_finite, rows, 1 + 2 * np.abs(rows[is_finite]).max(initial=0))
    found: list[tuple[int, int]] = []
    faint = FAINT * np.abs(rest).max()
    while len(found) < MAX_PIVOTS:
        row, column = divmod(int(np.abs(rest).argmax()), rest.shape[1])
        if not abs(rest[row, column]) > faint:
            break
        found.append((row, column))
        rest -= np.outer(rest[:, column] / rest[row, column], rest[row])
    pivots = np.array(found, np.intp).reshape(-1, 2)
    return pivots[:, 0], pivots[:, 1]


def _nearest(points: Array, x: Array) -> Array:
    return np.searchsorted((points[1:] + points[:-1]) / 2, x)


def _singular(term: Coefficient, t: float) -> ProblemError:
    return ProblemError(
        f"{term.field} is infinite at t = {t:.4g}, and so is its integral over time.", term.field
    )
