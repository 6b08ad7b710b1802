"""Where the terms jump, bend, peak or have poles along the line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._elements.ends import NEAR
from solver._elements.reach import Reach
from solver._elements.sampling import HIGHEST, beside, checked, landmarks, table
from solver._elements.timeline import Timeline
from solver._model.coefficient import Coefficient
from solver._model.line import LineEquation
from solver._numerics.pieces import Cutter, Pieces

STEEPEST = 3  # the highest order of a pole that is taken out of a survey


@dataclass(frozen=True)
class Features:
    """What a mesh must know of the terms.

    Attributes:
        edges: Of pieces on which all terms but f are smooth.
        breaks: The jumps, kinks, poles and deltas among those.
        barriers: Poles of V that no path gets through, so that u is 0 there.
        initial: The pieces of f.
        unresolved: The largest share of any term that its pieces do not follow.
    """

    edges: Array
    breaks: Array
    barriers: Array
    initial: Pieces
    unresolved: float


@dataclass(frozen=True)
class Survey:
    """The search for `Features` on a part of the line."""

    equation: LineEquation
    window: Window
    spread: float
    timeline: Timeline
    tolerance: float
    must_stop: Callable[[], bool]

    def features(self, start: Array, reach: Reach) -> Features:
        """On the part of the line that some first edges span."""
        extent = (float(start[0]), float(start[-1]))
        equation, T = self.equation, self.equation.T
        floors = {equation.potential: 1 / T, equation.drift: self.spread / T}
        edges, breaks, barriers, unresolved = start, [np.empty(0)], np.empty(0), 0.0
        for term in filter(None, (equation.sigma, equation.capacity, *floors, equation.source)):
            if term.has_deltas:
                breaks += [term.deltas(*extent, t)[0] for t in self._times(term).tolist()]
            if term.constant is not None:
                continue
            weight = reach.data_importance if term is equation.source else reach.importance
            pieces, poles = self._pieces(term, edges, floors.get(term, 0.0), weight)
            edges, unresolved = pieces.edges, max(unresolved, pieces.unresolved)
            breaks += [pieces.breaks, poles]
            if term is equation.potential:
                barriers = self._barriers(poles)
        initial = self.initial_pieces(start, reach.data_importance)
        found = np.unique(np.concatenate(breaks))
        unresolved = max(unresolved, initial.unresolved)
        return Features(np.union1d(edges, found), found, barriers, initial, unresolved)

    def initial_pieces(
        self, edges: Array, weight: Callable[[Array, Array], Array] | None
    ) -> Pieces:
        f, start = self.equation.initial, np.zeros(1)
        pins = self._pins(f, (edges[0], edges[-1]), start)
        pieces = self._cutter(lambda x: _pole_as_large(f, x, start), f, pins, 0.0, weight).cut(
            edges
        )
        if pieces.unresolved > 1e-3 and pieces.is_singular:
            raise ProblemError(
                f"initial has a pole near x = {_rounded(pieces.worst, self.spread):.4g}, and its "
                "integral there is infinite or too slow to converge.",
                "initial",
            )
        return pieces

    def _times(self, term: Coefficient) -> Array:
        return np.append(self.timeline.telling.get(term, []), self.equation.T * (1 - 1e-12))

    def _pins(self, term: Coefficient, extent: Window, times: Array) -> Array:
        pins = landmarks(term, *extent, times)
        if term.opaque and np.ptp(extent) > 16 * np.ptp(self.window):
            pins = np.union1d(pins, landmarks(term, *self.window, times))
        return pins

    def _cutter(
        self,
        function: Callable[[Array], Array],
        term: Coefficient,
        pins: Array,
        floor: float,
        weight: Callable[[Array, Array], Array] | None,
    ) -> Cutter:
        length = min(self.spread, self.equation.right.at - self.equation.left.at)
        return Cutter(
            function, self.tolerance, length, floor, weight, pins, not term.opaque, self.must_stop
        )

    def _pieces(
        self, term: Coefficient, edges: Array, floor: float, weight: Callable[[Array, Array], Array]
    ) -> tuple[Pieces, Array]:
        """A term's pieces, and its poles. Gauss's nodes avoid a pole, so it needs just one edge."""
        extent, times = (edges[0], edges[-1]), self._times(term)
        pins = self._pins(term, extent, times)
        ceiling = HIGHEST / self.equation.T if term.field == "potential" else np.inf
        length = min(self.spread, extent[1] - extent[0])

        def cut(poles: Array) -> Pieces:
            def softened(x: Array) -> Array:
                values = _pole_as_large(term, x, times)
                values = np.where(values.real > ceiling, ceiling, values)
                for pole in poles.tolist():
                    values = values * np.tanh((x - pole) / length) ** STEEPEST
                return values

            return self._cutter(softened, term, pins, floor, weight).cut(np.union1d(edges, poles))

        poles = self._poles(term, np.append(pins, extent), times, extent)
        pieces = cut(poles)
        if np.diff(pieces.edges).min() < 1e-9 * length:
            found = np.setdiff1d(self._poles(term, pieces.breaks, times, extent), poles)
            if len(found):
                poles = np.union1d(poles, found)
                if term.field == "potential":
                    self._barriers(poles)
                pieces = cut(poles)
        return pieces, poles

    def _near(self, term: Coefficient, x: Array, times: Array) -> tuple[Array, Array]:
        """A term's real part at two distances on each side of some points, as (x, side, distance)."""
        span = self.equation.left.at, self.equation.right.at
        distances = beside(x, min(self.spread, np.ptp(span)), 1.0)[:, None, None] * NEAR
        places = x[:, None, None] + np.array([[-1], [1]]) * distances
        is_inside = (span[0] < places) & (places < span[1])
        rows = table(term, places[is_inside], times).real
        values = np.zeros(places.shape)
        values[is_inside] = rows[np.abs(rows).argmax(axis=0), np.arange(rows.shape[1])]
        return values, distances

    def _poles(self, term: Coefficient, x: Array, times: Array, extent: Window) -> Array:
        """Those of some points at which a term grows too fast to have an integral."""
        values, _ = self._near(term, x, times)
        orders = np.log(values[..., 1] / values[..., 0]) / np.log(NEAR[0] / NEAR[1])
        return np.unique(x[((orders > 0.99) & (orders < STEEPEST + 0.01)).any(axis=1)])

    def _barriers(self, poles: Array) -> Array:
        """The poles of V at which u is 0. One that draws in all paths is refused."""
        equation, barriers = self.equation, []
        terms = (equation.potential, equation.drift, equation.sigma)
        (V, distances), (drift, _), (sigma, _) = (
            self._near(term, poles, self._times(term)) for term in terms
        )
        ends = {end.at: end.kind for end in (equation.left, equation.right)}
        for index in np.argsort(np.abs(poles - np.mean(self.window))).tolist():
            at, distance = float(poles[index]), distances[index, 0, 1]
            kind, side = ends.get(at), int(at != equation.right.at)
            if V[index, :, 1].min() >= -1e-3 * V[index, :, 1].max():
                barriers += [at] * (kind != "natural")
                continue
            # Beside an end u is a power of the distance, and this says whether that power is real.
            repulsion = (2 * side - 1) * drift[index, side, 1] * distance - sigma[index, side, 1]
            attraction = -4 * sigma[index, side, 1] * V[index, side, 1] * distance**2
            if (
                kind not in ("value", "natural")
                or attraction > repulsion**2 + 1e-4 * sigma[index, side, 1] ** 2
            ):
                raise ProblemError(
                    f"potential has no lower bound near x = {_rounded(at, self.spread):.4g}, so the "
                    "integral diverges. At a wall that holds u = 0, a pole such as −1/x is allowed.",
                    "potential",
                )
        return np.array(barriers)


def _pole_as_large(term: Coefficient, x: Array, times: Array) -> Array:
    """A term's values. A sample that lies right on a pole counts as 0, and its neighbours tell."""
    values = table(term, x, times)
    if np.isfinite(values.sum()):
        return values
    if (is_lost := ~np.isfinite(values).all(axis=0)).any():
        nudged = x[is_lost] + beside(x[is_lost], term.scales.length, 1e-9) * np.sign(
            x.mean() - x[is_lost] + 1e-300
        )
        values = values.copy()
        values[:, is_lost] = checked(term, nudged, times)
    return values


def _rounded(x: float, length: float) -> float:
    return x if abs(x) > 1e-12 * length else 0.0
