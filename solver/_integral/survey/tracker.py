"""Follow the breaks of a term through time."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from solver._base.types import EPSILON, Array
from solver._model.coefficient import Coefficient
from solver._numerics.panels import Survey, Surveyor

SEARCHED = 1e-4  # of a range: about how well a search places the break of a function
REMEMBERED = 4096  # times whose panels are kept, as a ladder of n comes back to them


class Tracker:
    """From surveys at a few times, and the means to make one at any other."""

    def __init__(
        self,
        term: Coefficient,
        times: list[float],
        surveys: list[Survey],
        surveyor: Callable[[float], Surveyor],
    ) -> None:
        self._term, self._surveyor = term, surveyor
        self._finest = min(surveys, key=lambda survey: survey.scale)
        self._times, self._surveys = times, surveys
        self._later: dict[float, Array] = {}
        self._moves = False  # whether the breaks have been seen to

    @cached_property
    def _fixed(self) -> tuple[Array, Array] | None:
        """A formula's landmarks and all of its edges, if the landmarks were always the same."""
        if self._term.opaque:
            return None
        first, *others = (self._surveyor(t).pins for t in self._times)
        if not all(np.array_equal(first, pins) for pins in others):
            return None
        return first, np.unique(np.concatenate([survey.edges for survey in self._surveys]))

    def edges_at(self, t: float) -> Array:
        """Of panels on which the term is smooth at the time t."""
        if self._term.steady:
            return self._finest.edges
        if (edges := self._later.get(t)) is None:
            surveyor, edges = self._surveyor(t), self._finest.edges
            if self._fixed and np.array_equal(surveyor.pins, self._fixed[0]):
                edges = self._fixed[1]
            elif self._moves or not surveyor.fits(self._finest):
                low, high = edges[[0, -1]].tolist()
                finest = 32 * EPSILON * max(-low, high) + self._term.opaque * SEARCHED * (
                    high - low
                )
                edges, self._moves = surveyor.survey_from_pins(low, high, finest).edges, True
            if len(self._later) < REMEMBERED:
                self._later[t] = edges
        return edges
