"""Where the terms jump, bend, peak or have poles along the line."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array, Function, Window
from solver._elements.poles import STEEPEST, Poles, shown
from solver._elements.reach import Reach
from solver._elements.sampling import HIGHEST, beside_poles, landmarks, smallest_that_matters
from solver._elements.timeline import Timeline
from solver._model.coefficient import Coefficient
from solver._model.line import LineEquation
from solver._numerics.pieces import Cutter, Pieces

Weight = Callable[[Array, Array], Array]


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
        equation, extent = self.equation, (float(start[0]), float(start[-1]))
        terms = equation.sigma, equation.capacity, equation.potential, equation.drift
        edges, breaks, barriers, unresolved = start, [np.empty(0)], np.empty(0), 0.0
        for term in filter(None, (*terms, equation.source)):
            if term.has_deltas:
                breaks.append(term.deltas(*extent, equation.T)[0])
            if not term.axes:
                continue
            weight = reach.data_importance if term is equation.source else reach.importance
            pieces, poles = self._pieces(term, edges, weight)
            edges, unresolved = pieces.edges, max(unresolved, pieces.unresolved)
            breaks += [pieces.breaks, poles]
            if term is equation.potential:
                barriers = self._poles(term).barriers(poles)

        initial = self.initial_pieces(start, reach.data_importance)
        found, unresolved = np.unique(np.concatenate(breaks)), max(unresolved, initial.unresolved)
        return Features(np.union1d(edges, found), found, barriers, initial, unresolved)

    def initial_pieces(self, edges: Array, weight: Weight | None) -> Pieces:
        f, times = self.equation.initial, np.zeros(1)
        pins = self._pins(f, edges, times)
        pieces = self._cutter(f, lambda x: beside_poles(f, x, times), pins, weight).cut(edges)
        if pieces.unresolved > 1e-3 and pieces.is_singular:
            raise ProblemError(
                f"initial has a pole near x = {shown(pieces.worst, self._length)}, and its "
                "integral there is infinite or too slow to converge.",
                "initial",
            )
        return pieces

    def _pieces(self, term: Coefficient, edges: Array, weight: Weight) -> tuple[Pieces, Array]:
        """A term's pieces, and its poles. Gauss's nodes avoid a pole, so it needs just one edge."""
        search = self._poles(term)
        has_one_shape = term is self.equation.potential and self.timeline.keeps_shape
        pins = self._pins(term, edges, search.times[-1:] if has_one_shape else search.times)
        ceiling = HIGHEST / self.equation.T if term.field == "potential" else np.inf

        def cut(poles: Array) -> Pieces:
            def softened(x: Array) -> Array:
                values = beside_poles(term, x, search.times)
                values = np.where(values.real > ceiling, ceiling, values)
                for pole in poles.tolist():
                    values = values * np.tanh((x - pole) / self._length) ** STEEPEST
                return values

            return self._cutter(term, softened, pins, weight).cut(np.union1d(edges, poles))

        poles = search.among(term, np.append(pins, edges[[0, -1]]))
        pieces = cut(poles)
        # A function's poles show only as pieces that close in on them.
        if np.diff(pieces.edges).min() < 1e-9 * self._length:
            found = np.union1d(poles, search.among(term, pieces.breaks))
            if len(found) > len(poles):
                if term.field == "potential":
                    search.barriers(found)  # a refusal need not wait for the survey
                return cut(found), found
        return pieces, poles

    @property
    def _length(self) -> float:
        return min(self.spread, self.equation.right.at - self.equation.left.at)

    def _poles(self, term: Coefficient) -> Poles:
        last = self.equation.T * (1 - 1e-12)
        return Poles(
            self.equation, self._length, np.append(self.timeline.telling.get(term, []), last)
        )

    def _pins(self, term: Coefficient, edges: Array, times: Array) -> Array:
        low, high = self.window
        pins = landmarks(term, edges[0], edges[-1], times)
        if term.opaque and edges[-1] - edges[0] > 16 * (high - low):
            pins = np.union1d(pins, landmarks(term, low, high, times))
        return pins

    def _cutter(
        self, term: Coefficient, function: Function, pins: Array, weight: Weight | None
    ) -> Cutter:
        return Cutter(
            function=function,
            tolerance=self.tolerance,
            length=self._length,
            floor=smallest_that_matters(term, self.spread),
            weight=weight,
            pins=pins,
            are_exact=not term.opaque,
            must_stop=self.must_stop,
        )
