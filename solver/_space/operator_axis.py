"""An axis with any operator of its own, for diffusion and for waves.

Its mesh has to resolve u, and not the kernel of a step. A first guess comes from f and from how far
paths or waves go. During a run the axis checks that u still fits, in x and in its basis's highest
terms. If not, it enlarges the mesh and the run starts again.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import fft

from solver._base.types import Array, Window
from solver._integral.step.equation import Equation
from solver._integral.step.propagator import Propagator
from solver._integral.survey.corridor import Corridor
from solver._integral.survey.horizon import FARTHEST
from solver._integral.survey.roughness import BROAD
from solver._model.boundary import Boundary
from solver._model.coefficient import Coefficient
from solver._numerics.panels import SAMPLED, Survey, Surveyor
from solver._space import nodes
from solver._space.axis import (
    ACROSS,
    TRIM,
    Axis,
    Flow,
    Snapshot,
    check_size,
    diverges,
    hull,
    span,
)
from solver._space.breaks import SHORTEST, element_edges
from solver._space.extent import Extent
from solver._space.nodes import Matrix, Nodes
from solver._space.operators import AxisOperator, Exponential
from solver._space.own_terms import kick, own_edges
from solver._space.reach import Reach
from solver._space.resolution import TOP, Band, Panels, divided, joined

MAX_NODES = 2**11  # at which the modes of an axis take several seconds
PACE = 5e7  # nodes³ for each second of the budget: a larger mesh is not refined
MAX_EVEN_NODES, EVEN_PACE = 2**13, 700.0  # without modes; the second is per root of a second
WAVE_SNAPSHOTS = 16
FEATURES = 256  # Fourier's basis is taken if no feature is narrower than this part of the stretch
WIDEST = 4.0  # spreads: the elements that a mesh begins with
WIDENING = 0.2  # of the stretch, on a side at which u did not fit
TAIL = 3.0  # times the tolerance: what an element may lack, since diffusion soon smooths it away
LENIENCE = 3.0  # after the pilot, by which u may outgrow a mesh before a run is repeated
SPECTRUM = 4.0  # times the tolerance: what the top of a band may hold
PER_FEATURE = 1.2  # even nodes across a panel of a survey: the fewest that miss nothing in it
COUPLED = 12.0  # over the width of V's narrowest panel: about its highest frequency
KICKED = 8  # places at which a passing force is measured
WIDER = 0.05  # of the stretch, on each open side for each level
FARTHER = 0.6  # deviations, likewise
SETTLING = 0.25  # of T: before then, diffusion need not resolve what it is about to smooth away
GROSS = 1e-2  # of the peak: all that can be asked of a wave that has every frequency
SWING = 0.7  # radians of V's fastest oscillation in one step; at 2 the steps become unstable
RESONANCE = 1.5 * math.pi  # radians along one axis; the others add to them
NOISE = 1e-14


class OperatorAxis(Axis):
    """The lines hold the terms that are split from the axis's own operator.

    Args:
        whole: All of V along the same lines.
        reach: That of paths. A wave has none.
        is_carried: Whether a drift couples the axes, so that u must be resolved from the start.
    """

    def __init__(
        self,
        lines: Equation,
        others: Equation,
        corridor: Corridor,
        tolerance: float,
        *,
        operator: AxisOperator,
        whole: Coefficient,
        reach: Reach | None,
        is_carried: bool,
    ) -> None:
        super().__init__(lines, others, corridor, tolerance)
        self.operator, self._reach, self._is_carried = operator, reach, is_carried
        self._whole = whole
        self._is_ring = operator.is_ring
        self._excess = math.inf  # that for which the mesh was last refined
        self._flows: dict[tuple[float, int], tuple[Nodes, Flow]] = {}
        self.snapshots = Axis.snapshots if reach else WAVE_SNAPSHOTS
        self._extent = Extent(
            lines,
            corridor,
            max(tolerance, NOISE),
            operator=operator,
            whole=whole,
            reach=reach,
            is_carried=is_carried,
        )
        self._survey_around(self._extent.ends)
        self._fit(self._first_guess(self._extent.ends))

    @property
    def has_data(self) -> bool | None:
        return self._extent.has_data

    @property
    def has_edges(self) -> bool:
        pairs = zip(self.operator.boundaries, self.ends, strict=True)
        has_wall = any(end.is_wall and end.at == at for end, at in pairs)
        return has_wall or self._own_scale < self._spread / BROAD

    def mesh(self, step: Propagator, error: float, level: float, points: int) -> tuple[Nodes, Flow]:
        key = max(level, 0), points
        if key not in self._flows:
            self._flows = dict(list(self._flows.items())[-1:]) | {key: self._meshed(*key)}
        return self._flows[key]

    def influence(self, x: Array, soonest: float = 0.0, remaining: float = 0.0) -> Array:
        return self._extent.influence(x)

    def fading(self, x: Array, level: int) -> Array:
        return self._extent.fading(x, WIDER * level * np.ptp(self.ends) if level > 0 else 0.0)

    def transform(self, flow: Any) -> Matrix:
        matrix = flow.basis.transform()
        if isinstance(self._resolution, Band) or self._extent.is_faded:
            return matrix
        influence = self.influence(flow.basis.points).max(axis=1)
        return np.repeat(influence, len(matrix) // len(influence))[:, None] * matrix

    def resolves(self, duration: float) -> bool:
        """A wave's step must be short beside a swing in V, and must not resonate with it.

        It would if it turned two frequencies that V couples a whole turn apart.
        """
        if self._reach:
            return True
        step = self.corridor.free.lasting(duration)
        is_short = self._curvature * step.spread**2 * duration <= SWING**2
        is_polynomial = all(len(survey.edges) == 2 for survey in self.roughness.potentials)
        top = TOP * self._resolution.top
        lower = top if is_polynomial else max(top - COUPLED / self.potential.scale, 0.0)
        return is_short and step.spread**2 * (top**2 - lower**2) / 2 <= RESONANCE

    def review(self, snapshots: Sequence[Snapshot], steps: int, level: int, budget: float) -> bool:
        resolution, basis = self._resolution, self._latest_basis(snapshots[-1].x)
        judged = [self._judged(each) for each in snapshots]
        spills = np.max([self._spills(each, steps) for each in judged], axis=0)
        spectra = [each.spectrum for each in judged if each.spectrum is not None]
        unit = self._faintest if isinstance(resolution, Band) else self._negligible
        unit *= TAIL if self._reach and isinstance(resolution, Panels) else 1.0
        excess = np.max([resolution.tails(basis, each) * each.max() for each in spectra], 0) / unit
        self.lost = 1.0 if self._has_all_frequencies else self._extent.missed
        if max(spills.max(), excess.max()) <= (LENIENCE if level >= 0 else 1):
            if level < 0:
                self._trim(judged, basis, np.max(spectra, axis=0) / unit, steps)
            return True
        is_too_long = self.may_shorten and not self.resolves(self.lines.T / steps)
        if is_too_long and (level >= 0 or spills.max() <= 1):
            self.lost = max(self.lost, unit * excess.max())
            return True  # long steps make frequencies of their own
        # u that is cut off at an end has all frequencies, and u that is not resolved rings at the
        # ends. So each is mended only if the other does not explain it.
        is_open_band = bool(self._reach) and isinstance(resolution, Band) and not self._is_ring
        if is_open_band and self._excess / 2 < excess.max() and unit * excess.max() < GROSS:
            spills = np.maximum(spills, 10 * excess.max())  # refining did not help
        if excess.max() > max(1, spills.max() / 9):
            resolution = resolution.refined(excess, SHORTEST * self._spread)
        is_refined = resolution.size > self._resolution.size
        self._excess = float(excess.max()) if is_refined else math.inf
        if spills.max() > max(1, excess.max() * is_refined):
            resolution = self._widened(resolution, spills > 1)
        is_same = (resolution.size, resolution.ends) == (self._resolution.size, self.ends)
        if is_same or resolution.size > self._most_nodes(resolution, budget):
            if spills.max() > 1 or not self._reach:  # else the levels show what that costs
                self.lost = max(self.lost, self._negligible * spills.max(), unit * excess.max())
            return True
        self._fit(resolution)
        return False

    # The first guess.

    def _first_guess(self, ends: Window) -> Band | Panels:
        (low, high), operator, found = ends, self.operator, self.roughness
        scales = [self._smooth_scale]
        if self._reach or self._is_broken:
            scales += [] if self.initial.oblique else [found.initial_scale]
        is_smooth = min(scales) > (high - low) / FEATURES
        is_open = not any(end.is_wall for end in operator.boundaries)
        is_open &= self._is_ring or not np.isfinite(self.corridor.bounds).any()
        # Diffusion on an open axis must fade by itself before it ceases to count.
        fades = operator.has_even_sigma and self._extent.fades
        fades &= operator.is_free or not self._extent.is_faded
        if is_smooth and is_open and (self._is_ring or fades or not self._reach):
            return Band(ends, max(self._band_of_data(ends), self._least_band(ends)), self._is_ring)
        return self._panels(ends)

    def _panels(self, ends: Window) -> Panels:
        if ends[0] < self._surveyed[0] or ends[1] > self._surveyed[1]:
            self._survey_around(ends)
        (low, high), sigma = ends, self.operator.sigma
        count = min(math.ceil((high - low) / (WIDEST * self._spread)), 4)
        wished = np.linspace(low, high, count + 1)
        if self._reach and sigma and sigma.constant is None:
            wished = np.concatenate([each[1:] for each in self._reach])
        if not self._reach and self.initial.edges is not None:
            wished = self.initial.edges[1:-1]
        degree = int(np.clip(round(5 - math.log10(self._tolerance)), 8, 16))
        return Panels(joined(ends, self._fixed_edges, wished), degree, self._is_ring)

    def _band_of_data(self, ends: Window) -> float:
        """The frequency above which f is negligible, and so is what V makes of it at first.

        That of a break is left to the runs.
        """
        if self.initial.oblique:
            return 0.0
        scale = min(self.initial.scale, self._smooth_scale)
        count = fft.next_fast_len(int(min(max(64, 12 * (ends[1] - ends[0]) / scale), 2**16)))
        x, spacing = np.linspace(*ends, count, endpoint=False, retstep=True)
        k, T = 2 * np.pi * np.abs(fft.fftfreq(count, spacing)), self.lines.T
        f = self.lines.initial.values(x) * self.fading(x, 0)
        spectrum = np.abs(fft.fft(f))
        made = np.abs(fft.fft(np.nan_to_num(f * self._whole.values(x, T / 2), posinf=0, neginf=0)))
        made *= T / (1 + (self._spread * k) ** 2 / 2) * (not self.potential.oblique)
        is_held = np.maximum(spectrum, made) > self._faintest * spectrum.max()
        held = np.flatnonzero(np.abs(f) > self._faintest * np.abs(f).max())
        places = x[held[:: 1 + len(held) // KICKED]]
        kicked = 0.0 if self._reach else kick(self._whole, places, self._spread)
        return float(k[is_held].max(initial=0.0) + k[1] + kicked) / TOP

    def _least_band(self, ends: Window) -> float:
        """That at which the nodes miss no feature of any term."""
        return math.pi * max(PER_FEATURE / self._smooth_scale, 8 / np.ptp(ends))

    @property
    def _smooth_scale(self) -> float:
        """The width of the narrowest feature of any term but f, and but for oblique breaks."""
        split = [each.scale for each in (self.potential, self.source) if not each.oblique]
        return min([self._own_scale, *split])

    # Surveys.

    def _survey_around(self, ends: Window) -> None:
        """With room for the mesh to grow. A ring is surveyed past its ends, where a jump may be."""
        room = (ends[1] - ends[0]) * (0.03 if self._is_ring else 0.3)
        wider = ends[0] - room, ends[1] + room
        if self._reach and not self._is_ring:
            low, high = hull([ends, self._reach.ends(self._extent.deviations + 2)])
            wider = max(wider[0], low), min(wider[1], high)
        self._surveyed = wider if self._is_ring else self._extent.inside(wider)
        inset = 1e-13 * (wider[1] - wider[0])  # a term may have a pole at a wall
        within = self._surveyed[0] + inset, self._surveyed[1] - inset
        self._survey(Corridor(self.corridor.window, self.corridor.free, within, within), 0.0)
        folded = self._extent.folded
        own = [
            own_edges(term, within, folded, self._spread, self._tolerance)
            for term in self.operator.terms
        ]
        self._own_scale = min((scale for scale, _ in own), default=math.inf)
        split = [each.edges for each in (self.potential, self.source) if each.edges is not None]
        edges = [each[1:-1] for each in (*split, *(edges for _, edges in own))]
        self._fixed_edges = self._extent.folded(np.concatenate([np.empty(0), *edges]))
        x, spacing = np.linspace(*ends, 129, retstep=True)
        values = self.lines.potential.table(x[1:-1], np.array(self.roughness.times))
        bends = np.abs(np.diff(values, 2)).max(axis=0) / spacing**2
        self._curvature = float(np.quantile(bends, 0.9))

    def _edges(self, surveyor: Surveyor, survey: Survey) -> Array:
        return element_edges(surveyor, survey)

    # The mesh.

    def _fit(self, resolution: Band | Panels) -> None:
        self._resolution, self.ends, self._flows = resolution, resolution.ends, {}

    def _meshed(self, level: float, points: int) -> tuple[Nodes, Flow]:
        across = ACROSS * 2.0**level / self._spread
        density = points / float(np.ptp(self.corridor.window))
        for each in (self.potential, self.source):
            if each.edges is None and isinstance(self._resolution, Panels):
                density = max(density, 0.0 if each.oblique else 2 * SAMPLED / each.scale)
            density = max(density, across * each.oblique)
        limit = MAX_EVEN_NODES if self._is_diagonal(self._resolution) else MAX_NODES
        check_size(max(self._resolution.size, density * np.ptp(self.ends)), limit)
        basis = self._resolution.basis(level, density, self._ends_at(level))
        check_size(len(basis.nodes.x), limit)
        pairs = zip(self.operator.boundaries, self.ends, strict=True)
        left, right = (end if end.at == at else Boundary(at) for end, at in pairs)  # out of reach
        operator = replace(self.operator, boundaries=(left, right))
        return self._first_nodes(basis, across), Exponential(operator, basis)

    def _ends_at(self, level: float) -> Window:
        """Each level moves an open end out: by a part of the stretch, or of a path's deviation."""
        ends = np.array(self.ends)
        moves = WIDER * level * np.ptp(ends) * np.array([-1, 1])
        if self._reach and isinstance(self._resolution, Panels) and level:
            reached = self._reach.remoteness(ends)
            lower, upper = (self._reach.ends(each + FARTHER * level) for each in reached)
            moves = np.where(reached > 1, (lower[0], upper[1]) - ends, moves)
        low, high = ends + moves.clip(*(self.corridor.bounds - ends) / 2)  # never up to a wall
        return float(low), float(high)

    def _first_nodes(self, basis: Any, across: float) -> Nodes:
        """A rule that integrates f times any function of the basis, whatever breaks f has."""
        f, survey = self.initial, self.roughness.initial
        if isinstance(self._resolution, Band):
            if not f.oblique:
                return basis.nodes
            check_size(across * np.ptp(basis.ends), 4 * MAX_NODES)
            return nodes.gauss(divided(np.array(basis.ends), across * np.diff(basis.ends) / 4), 4)
        if len(survey.edges) == 2:
            return basis.nodes
        edges, count = basis.basis.edges, basis.basis.degree + 1
        if f.edges is not None or survey.scale > self._spread / 2:
            own = self._extent.folded((survey.edges if f.edges is None else f.edges)[1:-1])
            edges = np.union1d(edges, own.clip(edges[0], edges[-1]))
            count += 2
        else:
            density = across if f.oblique else count / f.scale
            check_size(density * np.ptp(edges), 4 * MAX_NODES)
            edges = divided(edges, np.diff(edges) * density / count)
        return nodes.gauss(edges, count)

    def _is_diagonal(self, resolution: Band | Panels) -> bool:
        """Whether a step multiplies each frequency by a number, and so needs no full matrix."""
        return (
            isinstance(resolution, Band) and self.operator.is_uniform and not self.initial.oblique
        )

    def _most_nodes(self, resolution: Band | Panels, budget: float) -> float:
        """To which a mesh is enlarged. The levels above it need room too."""
        budget = 1.0 if self._has_all_frequencies else max(budget, 1.0)  # no mesh would do
        if self._is_diagonal(resolution):
            return min(MAX_EVEN_NODES / 1.5, EVEN_PACE * math.sqrt(budget))
        return min(MAX_NODES / 1.5, (PACE * budget) ** (1 / 3))

    def _latest_basis(self, x: Array) -> Any:
        flows: list[Any] = [flow for _, flow in self._flows.values()]
        return next(flow.basis for flow in flows if flow.nodes.x is x)

    # The review of a run.

    def _judged(self, snapshot: Snapshot) -> Snapshot:
        """With a result's shares as those of its largest |u| in the window."""
        x, shares, spectrum, t, is_wanted = snapshot
        if isinstance(self._resolution, Band):
            shares = shares / np.maximum(self.influence(x), 1e-100)
            shares = shares / (shares.max() or 1.0)
        first, last = x.searchsorted(self.corridor.window)
        within = float(shares[max(first - 1, 0) : last + 1].max()) if is_wanted else 1.0
        scale = 1 / max(within, NOISE / self._negligible)
        is_rough = self.initial.edges is not None or np.isfinite(self.corridor.bounds).any()
        is_needed = not self._reach or is_wanted or (self._is_carried and not is_rough)
        if spectrum is None or not (is_needed or t >= SETTLING * self.lines.T):
            return Snapshot(x, scale * shares, None, t, is_wanted)
        return Snapshot(x, scale * shares, scale * spectrum, t, is_wanted)

    def _spills(self, snapshot: Snapshot, steps: int) -> Array:
        """u at each end, in units of what is negligible. What cannot come back in time is none."""
        (x, shares, *_), (low, high), rim = snapshot, self.ends, self._rim(steps)
        found = np.array([shares[x <= x[0] + rim].max(), shares[x >= x[-1] - rim].max()])
        first, last = self._cone(snapshot.t - self.lines.T / min(steps, self.snapshots))
        is_open = np.array([low > self.corridor.bounds[0], high < self.corridor.bounds[1]])
        counts = is_open & [x[0] > first, x[-1] < last] & (not self._is_ring)
        return found * counts / self._negligible

    def _cone(self, t: float) -> Window:
        """The places from which the mesh's fastest wave could still get to the window."""
        if (
            self._reach
            or self.operator.drift
            or self._is_carried
            or not self.operator.has_even_sigma
        ):
            return -math.inf, math.inf
        travel = self._spread**2 * TOP * self._resolution.top * (1 - max(t, 0) / self.lines.T)
        return self.corridor.window[0] - travel, self.corridor.window[1] + travel

    def _rim(self, steps: int) -> float:
        """A stretch at each end that no wave crosses unseen between two snapshots."""
        if self._reach:
            return 0.0
        top, count = self._resolution.top, min(steps, self.snapshots)
        return min(self._spread**2 * top / count / 4 + math.pi / top, np.ptp(self.ends) / 6)

    def _widened(self, resolution: Band | Panels, spills: Array) -> Band | Panels:
        ends = np.array(self.ends)
        wider = ends + WIDENING * np.ptp(ends) * np.array([-1, 1]) * spills
        if self._reach:
            reached = self._reach.remoteness(ends)
            if isinstance(resolution, Panels) and reached[spills].max() > FARTHEST / 2:
                raise diverges()
            is_beyond = (
                ends[0] <= self._extent.limits[0],
                ends[1] >= self._extent.limits[1],
            ) & spills
            if isinstance(resolution, Band) and is_beyond.any():
                # u does not fade, though it ceases to count.
                counted = self._extent.inside(self._reach.ends(self._extent.deviations))
                return self._panels(
                    hull([counted, self._extent.data_span]) if self._extent.is_faded else counted
                )
            lowest, highest = (
                self._reach.ends(max(self._extent.deviations, 1.15 * r)) for r in reached
            )
            limits = (
                self._extent.limits if isinstance(resolution, Band) else (lowest[0], highest[1])
            )
            wider = wider.clip(*limits)
        low, high = self._extent.inside(hull([self.ends, wider.tolist()]))
        if low < self._surveyed[0] or high > self._surveyed[1]:
            self._survey_around((low, high))
        meets_wall = low == self.corridor.bounds[0] or high == self.corridor.bounds[1]
        is_rough = self._own_scale < (high - low) / FEATURES
        if isinstance(resolution, Band) and (meets_wall or is_rough):
            return self._panels((low, high))
        return resolution.between((low, high), self._fixed_edges)

    def _trim(self, snapshots: Sequence[Snapshot], basis: Any, spectrum: Array, steps: int) -> None:
        resolution = self._resolution.trimmed(basis, spectrum, self._least_band(self.ends))
        spans, rim = [self.corridor.window], self._rim(steps)
        for x, shares, _, t, _ in snapshots:
            low, high = span(x, shares > (TRIM if self._reach else 0.3) * self._negligible)
            first, last = self._cone(t - self.lines.T / min(steps, self.snapshots))
            spans.append((max(low - rim, first - rim), min(high + rim, last + rim)))
        low, high = hull([*spans, self._extent.data_span])
        x = snapshots[-1].x
        ends = (self.ends[0] if low <= x[0] else low), (self.ends[1] if high >= x[-1] else high)
        is_bounded = [self._is_ring or end in self.corridor.bounds for end in self.ends]
        ends = np.where(is_bounded, self.ends, ends).tolist()
        self._fit(resolution.between((ends[0], ends[1]), self._fixed_edges))

    # Small facts.

    @property
    def _negligible(self) -> float:
        return GROSS if self._has_all_frequencies else max(self._tolerance, NOISE)

    @property
    def _faintest(self) -> float:
        """The share of its peak below which Fourier's coefficients do not count."""
        return min(SPECTRUM * self._negligible, GROSS)

    @property
    def _has_all_frequencies(self) -> bool:
        """Whether it is a wave that starts with a break, or meets one at the nodes in time."""
        if self._reach:
            return False
        return self._is_broken or not self.roughness.potential_is_broad

    @property
    def _is_broken(self) -> bool:
        """Whether f has a jump or a kink."""
        found = self.roughness
        return found.initial_scale < self._spread / BROAD and not found.initial.oscillates
