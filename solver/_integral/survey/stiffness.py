"""How much V changes within one step's spread. Where that times δt is large, the rule is blind."""

import math

import numpy as np

from solver._base.types import Array
from solver._integral.step.propagator import Propagator
from solver._integral.survey.roughness import WALL, Roughness

LOW = 0.3  # V·δt up to which a step errs by a small part of its own effect


class Stiffness:
    """V on the panels that are narrower than a step's spread, against V a spread to each side."""

    def __init__(self, roughness: Roughness, step: Propagator) -> None:
        self._roughness, self._step = roughness, step
        self.at_breaks = self.unseen = 0.0
        for t, survey in zip(roughness.times, roughness.potentials, strict=True):
            if survey.scale >= step.spread:
                continue
            widths = np.diff(survey.edges)
            narrow = widths < step.spread
            centres = survey.edges[:-1][narrow] + widths[narrow] / 2
            left, middle, right = _around(roughness, step, centres, t)
            self.at_breaks = max(self.at_breaks, float(np.abs(left - 2 * middle + right).max()))
            heights = middle - np.maximum(left, right)
            self.unseen = max(self.unseen, self._missed(heights, widths[narrow]))

    def _missed(self, heights: Array, widths: Array) -> float:
        """A bound on what a thin, tall barrier would stop, and the steps leap over.

        A step can lose no more than all of a path that ends inside it. What is missing from ∫V dx
        acts for as long as paths linger at one point.
        """
        tall = heights > LOW
        missing = (heights[tall] + np.expm1(-heights[tall])) @ widths[tall] / self._step.duration
        free = self._roughness.corridor.free
        return min(1.0, float(missing) * free.duration / free.spread * math.sqrt(2 / math.pi))


def is_low_in_wells(roughness: Roughness, step: Propagator) -> bool:
    """Whether a step resolves V where it is lowest, which decides how fast u grows or fades."""
    for t, survey in zip(roughness.times, roughness.potentials, strict=True):
        left, middle, right = _around(roughness, step, np.array([survey.lowest[0]]), t)
        if abs(left - 2 * middle + right) > LOW:
            return False
    return True


def _around(roughness: Roughness, step: Propagator, x: Array, t: float) -> Array:
    """V·δt, as (left, middle, right)."""
    places = np.add.outer(step.spread * np.arange(-1, 2), x)
    return step.duration * np.fmin(roughness.potential_term.values(places, t).real, WALL)
