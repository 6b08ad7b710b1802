"""A mesh for the states below an energy, and its refinement where they or the terms ask for it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solver._base.types import EPSILON, Array, Window
from solver._levels import features
from solver._levels.eigensolver import TooLarge
from solver._levels.pencil import Pencil
from solver._levels.sturm_liouville import sampled
from solver._levels.survey import Survey
from solver._numerics.elements import Basis

DEGREE = 12
PHASE = 5.5  # radians or e-folds in one element: its last Legendre term is then about 1e-6
GROWTH = 4.0  # the factor between neighbouring elements, where they close in on a point
MAX_ELEMENTS = 3000
MAX_DEPTH = 600.0  # e-folds, after which floats underflow
SEEN = 1e-5  # the share of a term that an element may miss before any state is known


@dataclass(frozen=True, eq=False)
class Mesh:
    """
    Attributes:
        stretches: The starts and ends, in turn, of those on which states are not negligible.
        anchors: The domain's, and the breaks that have been found since.
    """

    survey: Survey
    stretches: Array
    edges: Array
    anchors: Array

    @classmethod
    def below(cls, survey: Survey, energy: float, depth: float, window: Window | None) -> "Mesh":
        """Out to where states have fallen by `depth` e-folds, and as far again past a window."""
        domain = survey.domain
        stretches = _stretches(survey, energy, depth, window)
        corners = domain.corners[np.searchsorted(stretches, domain.corners) % 2 == 1]
        ends = [domain.left.at, domain.right.at] if domain.operator.is_ring else []
        edges = np.unique(np.concatenate([stretches, corners, ends]))
        mesh = cls(survey, stretches, edges, domain.anchors)
        return mesh._for_phases(_phases(survey, energy, stretches))

    @property
    def live(self) -> Array:
        """For each element, whether states may differ from 0 on it."""
        middles = (self.edges[1:] + self.edges[:-1]) / 2
        potential = sampled(self.survey.domain.operator.equation.potential, middles)
        return (np.searchsorted(self.stretches, middles) % 2 == 1) & (potential.real != math.inf)

    def pencil(self, degree: int = DEGREE) -> Pencil:
        domain = self.survey.domain
        return Pencil(domain, Basis(self.edges, degree, domain.operator.is_ring), self.live)

    def seeing_terms(self, accuracy: float) -> "Mesh":
        """Refined until no element's nodes overlook a feature that the survey has seen."""
        mesh = self
        while (finer := mesh.split(mesh._overlooking(accuracy))) is not None:
            mesh = finer
        return mesh

    def split(self, chosen: Array) -> "Mesh | None":
        """With the chosen elements cut in two. None if none of them can be."""
        low, high = self.edges[:-1], self.edges[1:]
        chosen = chosen & (high - low > 1e-11 * np.abs(low) + 1e-60)
        if not chosen.any():
            return None
        low, high = low[chosen], high[chosen]
        cuts, breaks = self._inner_anchors(low, high), np.empty(0)
        for term in self.survey.domain.operator.coefficients:
            if (is_open := np.isnan(cuts)).any():
                cuts[is_open] = found = features.breaks(term, low[is_open], high[is_open])
                breaks = np.append(breaks, found[~np.isnan(found)])
        cuts = np.where(np.isnan(cuts), self._graded_cuts(low, high), cuts)
        return replace(self._with(cuts), anchors=np.union1d(self.anchors, breaks))

    def closer_to_poles(self) -> "Mesh":
        """With one more small element beside each pole, where a higher degree gains little."""
        low, high, poles = self.edges[:-1], self.edges[1:], self.survey.domain.poles
        inset = (high - low) / GROWTH**2
        is_wide = inset > 1e-12 * np.abs(low)
        is_after, is_before = np.isin(low, poles) & is_wide, np.isin(high, poles) & is_wide
        return self._with(np.append((low + inset)[is_after], (high - inset)[is_before]))

    def _with(self, cuts: Array) -> "Mesh":
        if len(self.edges) + len(cuts) > MAX_ELEMENTS:
            raise TooLarge
        return replace(self, edges=np.union1d(self.edges, cuts))

    def _for_phases(self, phases: Array) -> "Mesh":
        """Cut at anchors while there are any, as an even cut might leave a sliver beside one."""
        mesh, x, turned = self, self.survey.x, np.append(0, phases.cumsum())
        while True:
            at_edges = np.interp(mesh.edges, x, turned)
            parts = np.ceil(np.diff(at_edges) / PHASE).clip(1, MAX_ELEMENTS).astype(int)
            anchors = mesh._inner_anchors(mesh.edges[:-1][parts > 1], mesh.edges[1:][parts > 1])
            if np.isnan(anchors).all():
                break
            mesh = mesh._with(anchors[~np.isnan(anchors)])
        if parts.sum() > MAX_ELEMENTS:
            raise TooLarge
        steps = zip(at_edges[:-1], at_edges[1:], parts, strict=True)
        wanted = [a + (b - a) * k / count for a, b, count in steps for k in range(1, count)]
        return mesh._with(np.interp(wanted, turned, x))

    def _inner_anchors(self, low: Array, high: Array) -> Array:
        """The anchor nearest to the middle of each interval, or NaN if none lies inside."""
        before, after = _neighbours(self.anchors, middles := (low + high) / 2)
        nearest = np.where(middles - before < after - middles, before, after)
        other = np.where(nearest == before, after, before)
        margin = features.SAME_PLACE * np.maximum(np.abs(low), np.abs(high)) * (low * high > 0)
        inside = [(low + margin < each) & (each < high - margin) for each in (nearest, other)]
        return np.select(inside, [nearest, other], np.nan)

    def _graded_cuts(self, low: Array, high: Array) -> Array:
        """The middles; or, close to an anchor, places that lead in to it by a constant factor."""
        before, after = _neighbours(self.anchors, (low + high) / 2)
        width, behind, ahead = high - low, np.abs(low - before), np.abs(after - high)
        share = np.where(np.minimum(behind, ahead) < width / 8, 1 / GROWTH, 1 / 2)
        share[np.maximum(behind, ahead) < width / 8] = 1 / 2
        return np.where(behind < ahead, low + share * width, high - share * width)

    def _overlooking(self, accuracy: float) -> Array:
        """The elements whose polynomial through a term is rough, or misses the survey's samples."""
        pencil, domain = self.pencil(), self.survey.domain
        basis, equation, live = pencil.basis, domain.operator.equation, pencil.live
        x = self.survey.x[(self.edges[0] < self.survey.x) & (self.survey.x < self.edges[-1])]
        elements, widths = basis.locate(x)[0], np.diff(self.edges)
        x, elements = x[live[elements]], elements[live[elements]]
        gaps = np.diff(np.concatenate([self.edges[:1], x, self.edges[-1:]]))
        shares = np.minimum(gaps[1:], gaps[:-1])
        # The integrals of V and of the drift at which they begin to bend a state.
        sigma = np.abs(sampled(equation.sigma, basis.x)).min(axis=1)
        units = {"potential": sigma / widths[live].sum(), "drift": sigma}
        # Far from a well, V may be a difference of terms as large as its depth.
        depth = self.survey.binding_scale if domain.threshold < math.inf else 0.0
        noises = {"potential": 1e3 * EPSILON * depth * widths}
        found = np.zeros(len(widths), bool)
        for term in domain.operator.coefficients:
            values, unit = sampled(term, basis.x), units.get(term.field, 0.0)
            size = (np.abs(values) * basis.weights).sum(axis=1)
            rough = np.abs(pencil.series(values)[:, -2:]).sum(axis=1) * widths
            misfits = np.abs(pencil.interpolated(values, x) - sampled(term, x)) * shares
            missed = np.bincount(elements, misfits, len(widths))
            noise = 1e-13 * size + noises.get(term.field, 0.0)
            found |= rough > SEEN * (size + 10 * unit) + noise
            found |= missed > 30 * rough + 1e-2 * accuracy * unit + noise
        low, high = self.edges[:-1], self.edges[1:]
        at_pole = np.isin(low, domain.poles) | np.isin(high, domain.poles)
        return live & np.where(at_pole, ~np.isnan(self._inner_anchors(low, high)), found)


def _stretches(survey: Survey, energy: float, depth: float, window: Window | None) -> Array:
    domain, x, decay = survey.domain, survey.x, survey.decay(energy)
    is_live = np.minimum(decay[1:], decay[:-1]) < depth
    if domain.operator.has_drift:
        # The weight is then small between the wells and across the window, but ψ is not.
        first, last = np.flatnonzero(is_live)[[0, -1]]
        if window is not None:
            at_left, at_right = np.minimum(np.interp(window, x, decay), MAX_DEPTH) + depth / 2
            first -= _steps_to(decay[first::-1], at_left) * (window[0] < x[decay < 1][0])
            last += _steps_to(decay[last + 1 :], at_right) * (window[1] > x[decay < 1][-1])
        is_live[first : last + 1] = True
        is_live |= domain.operator.is_ring
    ends = np.concatenate([[domain.left.at], x[1:-1], [domain.right.at]])
    stretches = ends[np.flatnonzero(np.diff(is_live, prepend=False, append=False))]

    # Beside a pole a state falls like a power, which one element follows better than a cut does.
    gaps = np.concatenate([ends[:1], stretches, ends[-1:]]).reshape(-1, 2)
    for pole in domain.poles:
        is_narrow = np.ptp(gaps, axis=1) < 0.2 * np.abs(x[decay < 1] - pole).min()
        gaps[is_narrow & (gaps[:, 0] <= pole) & (pole <= gaps[:, 1])] = pole
    return gaps.ravel()[1:-1]


def _steps_to(decay: Array, wanted: float) -> int:
    """How many samples it takes for a state to fall so far, or to reach the end."""
    return int(np.append(decay[:-1] >= wanted, True).argmax())


def _phases(survey: Survey, energy: float, stretches: Array) -> Array:
    """What each interval of the survey asks for, where `PHASE` is worth one element."""
    x, domain = survey.x, survey.domain
    middles, phases = (x[1:] + x[:-1]) / 2, survey.phases(energy)
    for pole in domain.poles:  # where a state is a plain power of the distance, it does not turn
        powers = phases / np.abs(np.diff(np.log(np.abs(x - pole))))
        after = np.searchsorted(x, pole)
        for outward in (np.arange(after, len(phases)), np.arange(after - 2, -1, -1)):
            is_power = np.abs(np.log(powers[outward] / powers[outward[:1]])) < 0.5
            phases[outward[np.logical_and.accumulate(is_power)]] = 0.0
    if not domain.operator.has_drift:  # a tail needs no relative accuracy then
        phases = phases / (1 + np.minimum(survey.decay(energy)[1:], 20) / 10)
    if energy >= survey.ceiling:  # a weakly bound state may have a tail of any length
        before, after = _neighbours(domain.anchors, middles)
        distances = np.minimum(middles - before, after - middles)
        lengths = distances * survey.slowness[1:] + 1 / math.sqrt(survey.binding_scale)
        phases = np.maximum(phases, PHASE / math.log(GROWTH) * survey.lengths / lengths)
    return np.where(np.searchsorted(stretches, middles) % 2 == 1, phases, 0.0)


def _neighbours(anchors: Array, x: Array) -> tuple[Array, Array]:
    """The anchors before and after each point."""
    padded = np.concatenate([[-math.inf], anchors, [math.inf]])
    after = np.searchsorted(padded, x)
    return padded[after - 1], padded[after]
