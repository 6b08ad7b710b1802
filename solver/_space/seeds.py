"""Find the peaks of f and the narrow features of V. In many dimensions no sample meets them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import scipy  # which loads ndimage only once it is used

from solver._base.types import Array, Function, Window
from solver._integral.survey.arrivals import SCATTERERS
from solver._integral.survey.corridor import Corridor
from solver._integral.survey.horizon import FARTHEST
from solver._integral.survey.roughness import TIMES
from solver._model.coefficient import Coefficient, DeltaProduct
from solver._model.points import Points, generic_direction
from solver._space.peaks import Findings, Relief, log_influence, log_size

CLOUD = 2**15  # coordinates, over all the points of a random search
TRIED = 49  # places along an axis, and again in each closer look
LOOKS = 5  # each is 24 times closer: to 1e-8 of the corridor in all
LEVEL = 0.1  # scores this close count as equal
PASSES = 6  # over the axes; a ridge may want more, but any point on it will do
NEAR = 6.0  # spreads within which those places lie. Landmarks count from any distance
NARROW = 0.5  # spreads
MOST = 24  # terms that are searched one by one; more are hardly separate peaks
ZOOM, ACROSS = 4, 256  # from one grid on which waves are searched to the next, and its side
PLANES = 12.5 * ZOOM ** np.arange(3)  # spreads out to which those reach
POLE = 100.0  # times the value a hundredth of a spread away


class Search:
    """Climbs along one axis after another, from a cloud of random points and from landmarks.

    Attributes:
        cloud: Points (axes, count): in the window, or a path's length from it.
        narrow: For each axis, the extents of the narrow peaks that were climbed, with a margin.
    """

    def __init__(
        self, corridors: Sequence[Corridor], random: np.random.Generator, check: Callable[[], None]
    ) -> None:
        self._corridors, self._check = corridors, check
        self._random = np.random.default_rng(1)  # for the starts of climbs
        self.narrow: list[list[Window]] = [[] for _ in corridors]
        self._spreads = np.array([each.free.spread for each in corridors])
        lows, highs = np.array([each.ends() for each in corridors]).T[:, :, None]
        shape = len(corridors), max(CLOUD // len(corridors), 1024)
        strays = self._spreads[:, None] * random.standard_normal(shape) * (np.arange(shape[1]) % 2)
        bounds = np.array([each.bounds for each in corridors]).T[:, :, None]
        self.cloud = (random.uniform(lows, highs, shape) + strays).clip(*bounds)
        self.cloud[:, 0] = (lows + highs)[:, 0] / 2

    def peaks(self, piece: DeltaProduct, t: float = 0.0) -> Array:
        """Points (axes, count): where each term of a piece of f adds most to the window."""
        cloud = self.cloud.copy()
        for axis, (positions, _) in piece.spikes.items():
            cloud[axis] = positions[self._corridors[axis].remoteness(positions).argmin()]
        terms = piece.weight.terms
        # A term on one axis shows on every line along it.
        parts = [term for term in terms if len(term.axes) > 1] if len(terms) > 1 else []
        summits = [
            self._summit(part.factors, log_size, t, cloud, set(piece.spikes))
            for part in [piece.weight, *parts[:MOST]]
        ]
        is_plane_wave = len(cloud) == 2 and not self._corridors[0].free.is_diffusion
        may_fly_in = piece.weight.opaque and is_plane_wave
        return np.column_stack([*summits, *(self._packets(piece.weight) if may_fly_in else ())])

    def other_peaks(self, f: Coefficient, negligible: float) -> list[Findings]:
        """Those of f, or of each of its terms. A product over the axes hides none from a cross."""
        terms = f.terms if 1 < len(f.terms) <= MOST else [f]
        return [
            self._explored(term.factors, log_size, 0.0, negligible)
            for term in terms
            if any(len(factor.axes) > 1 for factor in term.factors)
        ]

    def other_wells(self, V: Coefficient, negligible: float) -> list[Findings]:
        """The places where paths gain most by staying, if V couples any axes."""
        if all(len(term.axes) < 2 for term in V.terms):
            return []
        T = V.scales.duration
        return [self._explored(V.terms, lambda values: -T * values.real, T / 2, negligible)]

    def _explored(
        self, parts: Sequence[Coefficient], measure: Function, t: float, negligible: float
    ) -> Findings:
        relief = Relief(parts, measure, t, self._corridors, self._check)
        return relief.search(negligible, self._random)

    def features(self, V: Coefficient) -> tuple[Array, Array]:
        """The tops of its bumps and the bottoms of its wells, and those that have no bottom."""
        found, poles = ([np.empty((len(self.cloud), 0))] for _ in range(2))
        for term in (term for term in V.terms if len(term.axes) > 1):
            for t in np.multiply(TIMES[:1] if term.steady else TIMES, V.scales.duration).tolist():
                # A function cannot be taken apart, so its wells may lie below something larger.
                for measure in (log_size, _depth)[: 1 + V.opaque]:
                    point = self._summit([term], measure, t, self.cloud, set())
                    lean = np.outer(
                        self._spreads * generic_direction(len(point)), [0, 0.01, -0.5, 0.5]
                    )
                    values = term.values(point[:, None] + lean, t).real
                    if values[0] < -POLE * abs(values[1]) < 0 and values[1] < values[2:].min():
                        poles.append(point[:, None])
                    if measure(values[0]) > measure(values[2:]).max():
                        found.append(point[:, None])
        return np.unique(np.hstack(found), axis=1)[:, :MOST], np.hstack(poles)

    def _packets(self, f: Coefficient) -> Iterator[Array]:
        """Points on the separate peaks of a wave in the plane, which may come in from afar."""
        for distance in PLANES:
            self._check()
            x, y = (np.linspace(*each.ends(distance), ACROSS) for each in self._corridors)
            sizes = np.nan_to_num(np.abs(f.values([x[:, None], y], 0.0)))
            is_top = sizes == scipy.ndimage.maximum_filter(sizes, 5)
            is_top &= sizes > 2 * scipy.ndimage.minimum_filter(sizes, 17)
            rows, columns = np.nonzero(is_top & (sizes > 1e-14 * sizes.max()))
            tops = np.array([x[rows], y[columns]])
            remoteness = np.maximum(*map(Corridor.remoteness, self._corridors, tops))
            order = np.argsort(-sizes[rows, columns])
            is_new = remoteness[order] > distance / ZOOM * (distance > PLANES[0])
            yield from tops.T[order[is_new][: MOST // len(PLANES)]]

    def _summit(
        self,
        parts: Sequence[Coefficient],
        measure: Callable[[Array], Array],
        t: float,
        cloud: Array,
        held: set[int],
    ) -> Array:
        """A point at which the sum of the parts' measures is largest, less the cost of the way."""
        touching = defaultdict(list)
        for part in parts:
            for axis in set(part.axes) - held:
                touching[axis].append(part)

        def score(x: Points, some: Sequence[Coefficient], axes: Sequence[int]) -> Array:
            total: Any = sum(measure(part.values(x, t)) for part in some)
            total = total + sum(log_influence(self._corridors[k], x[k]) for k in axes)
            return np.nan_to_num(total, nan=-np.inf)

        point, spans = cloud[:, 0].copy(), dict[int, Window]()
        axes = sorted(touching)
        places = {axis: self._places(axis, touching[axis], t) for axis in axes}
        if any(len(part.axes) > 1 for part in parts) and axes:
            # Where landmarks meet, such as the middle of a small ball, may be all that is not 0.
            marked = cloud[:, :64].copy()
            for axis in (axis for axis in axes if len(places[axis]) > TRIED):
                marked[axis] = np.resize(places[axis][TRIED:], marked.shape[1])
            starts = np.hstack([cloud, marked])
            point[axes] = starts[axes, score(starts, parts, axes).argmax()]
        for passes in range(PASSES if any(len(part.axes) > 1 for part in parts) else 1):
            gain = 0.0
            for axis in axes:
                self._check()

                def along(line: Array, axis: int = axis) -> Array:
                    return score([*point[:axis], line, *point[axis + 1 :]], touching[axis], [axis])

                point[axis], spans[axis], rise = _climb(along, places[axis], point[axis])
                gain += rise
            if passes and not gain > LEVEL:
                break
        for axis, (low, high) in spans.items():
            if 0 < high - low < NARROW * self._spreads[axis]:
                self.narrow[axis].append((low - (high - low) / 2, high + (high - low) / 2))
        return point

    def _places(self, axis: int, parts: Sequence[Coefficient], t: float) -> Array:
        """Even ones, then the landmarks and the points halfway between them."""
        corridor = self._corridors[axis]
        ends = corridor.ends(FARTHEST if corridor.free.is_diffusion else SCATTERERS)
        marks = np.unique(np.concatenate([part.axis_landmarks(axis, *ends, t) for part in parts]))
        even = np.linspace(*corridor.ends(NEAR), TRIED)
        return np.concatenate([even, (marks[1:] + marks[:-1]) / 2, marks])


def _climb(score: Function, places: Array, start: float) -> tuple[float, Window, float]:
    """The middle of the highest plateau, its ends, and how far it rises above the start."""
    line = np.union1d(places, start)
    scores = score(line)
    before = scores[line.searchsorted(start)]
    for _ in range(LOOKS):
        top, lower = scores.argmax(), np.flatnonzero(scores < scores.max() - LEVEL)
        low, high = lower[lower < top].max(initial=-1), lower[lower > top].min(initial=len(line))
        best = float(line[(low + high) // 2])
        ends = float(line[max(low, 0)]), float(line[min(high, len(line) - 1)])
        if high - low > 3 and line[high - 1] - line[low + 1] > (ends[1] - ends[0]) / 2:
            break
        scores = score(line := np.union1d(np.linspace(*ends, TRIED), best))
    return best, ends, float(scores.max() - before)


def _depth(values: Array) -> Array:
    return -values.real
