"""The wells of V in several dimensions, found by descent from many starts, and a first mesh."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from solver._base.types import Array
from solver._levels import features
from solver._levels.axes import SLIVER, Axis
from solver._levels.domain import Domain
from solver._levels.refusals import no_lowest_level
from solver._model.coefficient import Coefficient
from solver._model.points import generic_direction, shown

STARTS = 24
PASSES = 12  # over the axes
STEPS = np.append(0, np.outer([-1, 1], 2.0 ** -np.arange(0, 30, 1.5)))  # times a start's reach
REACHES = 10.0 ** np.array([0, 0, 0, 0.5, 1, 2, 3, 6])  # times the window's half-width
FAR = 10.0 ** np.array([6, 9, 12])  # likewise: where V is looked at for its limit
DIRECTIONS = 64  # random ones, besides the axes and the diagonal
LENGTHS = 2.0 ** np.arange(-40, 40, 0.25)  # among which a well's width is sought
WIDTHS = 12.0  # a first mesh reaches out at most so many widths of the well
SAMPLES = 96  # of V on the way
DEPTH = 15.0  # e-folds by which a state should have fallen at the ends of that mesh
POLE_STEPS = {2: 5, 3: 2}  # elements that close in on a pole at first, by the dimension
PHASE = 4.7  # radians or e-folds in each of its elements


class Terrain:
    """V, with what each axis's drift and σ add to it."""

    def __init__(
        self,
        potential: Coefficient,
        domains: Sequence[Domain],
        box: Array,
        check: Callable[[], None],
    ) -> None:
        self.potential, self.domains = potential, domains
        self._middle, self._half, self._check = box.mean(axis=1), np.diff(box)[:, 0] / 2, check
        self._bounds = np.array([(each.left.at, each.right.at) for each in domains])
        self._random = np.random.default_rng(0)
        touching = defaultdict(list)
        for term in potential.terms:
            for axis in term.axes:
                touching[axis].append(term)
        self._touching = {axis: potential.added(terms) for axis, terms in touching.items()}

    def values(self, points: Array) -> Array:
        """At points (axes, …). Where V has no value it counts as infinite."""
        total = self.potential.values(list(points)) + np.zeros(points.shape[1:])
        total = total + sum(self._own(axis, x) for axis, x in enumerate(points))
        return np.nan_to_num(total, nan=math.inf, posinf=math.inf, neginf=-1e300)

    def along(self, axis: int, points: Array, places: Array) -> Array:
        """Up to a constant for each point (axes, count), at its places (count, any) on an axis."""
        x = list(points[:, :, None])
        x[axis] = places
        total = self._own(axis, places) + np.zeros(places.shape)
        if axis in self._touching:
            total = total + self._touching[axis].values(x)
        return np.nan_to_num(total, nan=math.inf, posinf=math.inf, neginf=-1e300)

    @cached_property
    def wells(self) -> Array:
        """Points (axes, count) at which descents have ended, the deepest first."""
        points, everyone = self._starts(), np.arange(STARTS)
        reaches = np.resize(REACHES, STARTS)[:, None]
        marks = [self._landmarks(axis) for axis in range(len(points))]
        for axis, places in enumerate(marks):
            if len(places):
                points[axis, STARTS // 2 :] = self._random.choice(places, STARTS // 2)
        for _ in range(PASSES):
            before = self.values(points)
            for axis, half in enumerate(self._half):
                self._check()
                own = points[axis][:, None]
                # Only the starts with the longest reach may leap to any landmark.
                is_near = np.abs(marks[axis] - own) <= reaches * half
                places = np.hstack(
                    [own + reaches * half * STEPS, np.where(is_near, marks[axis], own)]
                )
                places = places.clip(*self._bounds[axis])
                points[axis] = places[everyone, self.along(axis, points, places).argmin(axis=1)]
            after = self.values(points)
            if not (
                before - after
                > 1e-4 * np.abs(np.nanmax(after) - after.min()) + 1e-6 * np.abs(after)
            ).any():
                break
        return points[:, np.argsort(self.values(points), kind="stable")]

    @property
    def far_floor(self) -> float:
        """V's least value far away. The continuum begins there, or higher."""
        return float(self._far_values.min(initial=math.inf))

    @cached_property
    def is_level(self) -> bool:
        """Whether V has one limit, and no axis is confined, so that the continuum begins there."""
        ends = [(each.left, each.right) for each in self.domains]
        is_open = all("open" in (a.kind, b.kind) and not (a.robin or b.robin) for a, b in ends)
        floor = self.far_floor
        return is_open and floor < math.inf and np.ptp(self._far_values) <= 1e-9 * abs(floor)

    def holding_wells(self, axes: Sequence[Axis], energy: float) -> list[Axis]:
        """The axes, extended to any other well that may hold a state below an energy."""
        found = list(axes)
        for well, value in zip(self.wells.T, self.values(self.wells), strict=True):
            if value < energy and not all(map(Axis.holds, found, well)):
                widths = self.widths(well)
                if value + self.confinement(well, widths).sum() / 4 < energy:
                    found = [*map(Axis.including, found, well, widths)]
        return found

    @cached_property
    def _far_values(self) -> Array:
        """V's limits in many directions from the deepest well. Refuses a V that keeps falling."""
        d, well = len(self._middle), self.wells[:, :1]
        ways = [np.eye(d), np.ones((d, 1)), (-1.0) ** np.arange(d)[:, None]]
        ways += [self._random.standard_normal((d, DIRECTIONS)), self.wells - self._middle[:, None]]
        directions = np.hstack(ways) * self._half[:, None]
        directions = np.hstack([directions, -directions])
        is_open = np.array(
            [[end.kind == "open" for end in (each.left, each.right)] for each in self.domains]
        )
        directions *= np.where(directions < 0, is_open[:, :1], is_open[:, 1:])
        sizes = np.abs(directions / self._half[:, None]).max(axis=0)
        directions = directions[:, sizes > 0] / sizes[sizes > 0]
        # The rays start a little off the well, so that none runs along a pole.
        start = well + 1e-3 * (self._half * generic_direction(d))[:, None] * np.where(
            well < self._bounds[:, 1:], 1, -1
        )
        points = start[:, :, None] + directions[:, :, None] * FAR
        near, middle, far = self.values(points.clip(*self._bounds.T[:, :, None, None])).T
        scale = np.abs(near).max(initial=0, where=np.isfinite(near)) * 1e-12
        falls = (far < middle - 0.9 * (near - middle)) & (middle < near - scale)
        falls &= far < self.values(start)[0] - 1e-3 * np.abs(far)
        if (falls := falls | (far == -1e300)).any():
            way = directions[:, np.where(falls, far, math.inf).argmin()]
            raise no_lowest_level(
                f"it keeps falling in the direction {shown(way / np.abs(way).max())}"
            )
        limits = np.where(np.abs(far) < 0.01 * np.abs(middle - far), 0.0, far)
        return np.where(far > middle + 10 * np.abs(middle - near), math.inf, limits)

    def widths(self, point: Array) -> Array:
        """On each axis, the length over which V changes by the energy of a state so narrow."""
        found = []
        for axis, domain in enumerate(self.domains):
            lengths = self._half[axis] * LENGTHS
            places = (point[axis] + np.outer([-1, 1], lengths)).clip(*self._bounds[axis])
            values = self.along(axis, np.tile(point[:, None], 2), places)
            changes = np.nan_to_num(np.abs(values[:, 4:] - values[:, :-4]), posinf=1e300).max(
                axis=0
            )
            slowness = domain.operator.slowness(places[:, :-4]).min(axis=0)
            strengths = np.nan_to_num(changes * (lengths[:-4] * slowness) ** 2)
            is_inside = lengths[:-4] < np.ptp(self._bounds[axis]) / 4
            strengths = strengths[is_inside]
            if strengths.max() < 1e-6:  # V is flat
                is_closed = "open" not in (domain.left.kind, domain.right.kind)
                found.append(np.ptp(self._bounds[axis]) / 4 if is_closed else self._half[axis] / 2)
            else:
                found.append(lengths[np.argmax(strengths >= min(1, strengths.max()))])
        return np.array(found)

    def confinement(self, point: Array, widths: Array) -> Array:
        """The kinetic energy along each axis of a state with these widths."""
        places = zip(self.domains, point + 1e-3 * widths, point - 1e-3 * widths, strict=True)
        slowness = [np.nanmin(each.operator.slowness(np.array(x))) for each, *x in places]
        return 1 / (widths * slowness) ** 2

    @cached_property
    def bottom(self) -> float:
        """An energy a little below the lowest level. Only a pole of V goes deeper."""
        well = self.wells[:, 0]
        widths = self.widths(well)
        beside = (well[:, None] + np.outer(widths, [-0.25, 0.25])).clip(*self._bounds.T[:, :, None])
        values = self.potential.values(list(beside))
        nearby = np.min(values, where=values > -math.inf, initial=np.max(values))
        return float(nearby - self.confinement(well, widths).sum())

    def first_axes(self, count: int, degree: int) -> list[Axis]:
        """Meshes about the deepest well, for about so many states."""
        well = self.wells[:, 0]
        widths = self.widths(well)
        self._check_pole(well)
        quanta = self.confinement(well, widths)
        excitation = min(quanta.min() * count, quanta.max() * count ** (1 / len(well)))
        axes = [
            self._first_axis(axis, well, width, quantum + excitation, degree)
            for axis, (width, quantum) in enumerate(zip(widths, quanta, strict=True))
        ]
        if self.potential.values(list(well[:, None])).min() >= self.bottom - 100 * quanta.sum():
            return axes
        steps = 4.0 ** -np.arange(1, 1 + POLE_STEPS.get(len(well), 1))
        return [
            axis.cut_at(axis.centre + width * np.append(steps, -steps))
            for axis, width in zip(axes, widths, strict=True)
        ]

    def _first_axis(self, axis: int, well: Array, width: float, energy: float, degree: int) -> Axis:
        domain, centre = self.domains[axis], float(well[axis])
        beside = (centre + np.array([[-0.5, 0.5]]) * width).clip(*self._bounds[axis])
        values = self.along(axis, well[:, None], beside)
        is_off_wall = ~np.isin(beside, self._bounds[axis])  # V may have a pole on one
        level = values.min(where=is_off_wall, initial=values.max()) + energy
        sides = [self._edges_to(side, axis, well, width, level) for side in (-1, 1)]
        edges = np.unique(np.concatenate([[centre], *sides]))
        section = self._touching.get(axis, self.potential).along(axis, well)
        breaks = features.breaks(section, edges[:-1], edges[1:])
        fixed = np.append(breaks[~np.isnan(breaks)], edges[[0, -1]])
        is_apart = np.abs(edges[:, None] - fixed).min(axis=1) > SLIVER * width
        return Axis(domain, section, centre, width, np.union1d(edges[is_apart], fixed), degree)

    def _edges_to(self, side: int, axis: int, well: Array, width: float, level: float) -> Array:
        """From the well to one side, at equal steps of the WKB phase of a state at some level."""
        operator, end = self.domains[axis].operator, self._bounds[axis, int(side > 0)]
        room = abs(end - well[axis])
        reach = room if operator.is_ring else min(room, WIDTHS * width)
        distances = np.linspace(0, reach, SAMPLES + 1)
        x = well[axis] + side * (distances[1:] + distances[:-1]) / 2
        excess = self.along(axis, well[:, None], x[None])[0] - level
        phases = np.sqrt(np.abs(excess)) * operator.slowness(x) * reach / SAMPLES
        phases = np.nan_to_num(phases).clip(1e-3, 0.75 * PHASE)
        fallen = np.cumsum(phases * (excess > 0))
        phases = phases / (1 + 2 * fallen / DEPTH)  # a tail needs less accuracy
        turned = np.append(0, np.cumsum(phases[(fallen < DEPTH) | operator.is_ring]))
        marks = np.linspace(0, turned[-1], math.ceil(turned[-1] / PHASE) + 1)[1:]
        edges = well[axis] + side * np.interp(marks, turned, distances[: len(turned)])
        if distances[len(turned) - 1] > 0.8 * room:
            edges[-1] = end
        return edges

    def _check_pole(self, well: Array) -> None:
        """In d dimensions, a well that is deeper than −σ·(d − 2)²/4r² has no lowest level."""
        distances = 1e-9 * np.maximum(self._half, np.abs(well))
        point = (well + distances).clip(*self._bounds.T)
        hardy = max((len(well) - 2) ** 2 / 4, 1e-3) / (1 / self.confinement(well, distances)).sum()
        if self.values(point[:, None])[0] < -1.01 * hardy:
            raise no_lowest_level(f"a state can fall into its pole at {shown(well)}")

    def _own(self, axis: int, x: Array) -> Array | float:
        operator = self.domains[axis].operator
        if not operator.coefficients:
            return (
                0.0
                if not operator.has_drift
                else float(operator.effective_potential(np.zeros(1), np.ones(1))[0])
            )
        flat = x.ravel()
        step = 1e-5 * (np.abs(flat - self._middle[axis]) + self._half[axis])
        return operator.effective_potential(flat, step).reshape(x.shape)

    def _starts(self) -> Array:
        directions = self._random.uniform(-1, 1, (len(self._middle), STARTS))
        directions[:, :3] = 0.0, 0.5, -0.5
        spreads = np.minimum(np.resize(REACHES, STARTS), 100)
        points = self._middle[:, None] + self._half[:, None] * directions * spreads
        return points.clip(*self._bounds.T[:, :, None])

    def _landmarks(self, axis: int) -> Array:
        low, high = (self._middle[axis] + 1e6 * self._half[axis] * np.array([-1, 1])).clip(
            *self._bounds[axis]
        )
        marks = self.potential.axis_landmarks(axis, float(low), float(high))
        marks = np.union1d(marks, self.domains[axis].anchors)
        return marks[np.argsort(np.abs(marks - self._middle[axis]))[: features.CROWD // 2]]
