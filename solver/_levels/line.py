"""The lowest levels on the line, from meshes that are refined until two degrees agree.

A state that is cut off at the ends of a mesh has a higher energy than the true one. So a level that
is found below the continuum is a true bound state, and never one of the mesh's own.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver._base.errors import OutOfTime
from solver._base.monitor import Monitor
from solver._base.types import EPSILON, Array, Window
from solver._levels import eigensolver
from solver._levels.domain import Domain
from solver._levels.eigensolver import Modes, TooLarge
from solver._levels.indicators import share_at_cuts, unresolved
from solver._levels.levels import relative_error
from solver._levels.mesh import Mesh
from solver._levels.pencil import Pencil
from solver._levels.survey import Survey

CHECKING_DEGREE = 16
# The weakest binding that is sought, as a share of the wells' own energy. The later ones serve
# where V still oscillates far out, so that the tail of a weaker state would take too large a mesh.
WEAKEST = (1e-12, 1e-4, 1e-2)
MAX_ZOOMS = 16  # of the survey, each of which is eight times finer
MAX_WIDENINGS = 30
MAX_PASSES = 80
MAX_TIGHTENINGS = 4
TIGHTER = 30.0  # the factor by which each tightening lowers what an element may leave out


class LineLevels(NamedTuple):
    """
    Attributes:
        errors: Of each energy, not relative to anything.
        spread: The range of energies that the mesh was made for.
        unsought: See `Levels`.
    """

    pencil: Pencil | None
    modes: Modes
    errors: Array
    spread: float
    unsought: float = 0.0

    @classmethod
    def none(cls, error: float = 0.0) -> "LineLevels":
        nothing = np.empty(0)
        return cls(None, Modes(nothing, nothing, nothing, nothing), np.array([error]), 1.0)

    @property
    def error(self) -> float:
        return relative_error(self.modes.energies, float(self.errors.max(initial=0)), self.spread)


@dataclass(frozen=True)
class LineSearch:
    """
    Attributes:
        window: Where the states are wanted, if that may be further out than where they are large.
    """

    count: int
    accuracy: float
    window: Window | None
    monitor: Monitor

    def levels(self, domain: Domain) -> LineLevels:
        """The best that the monitor's budget allows."""
        best = LineLevels.none(math.inf)
        for weakest in WEAKEST if domain.threshold < math.inf else WEAKEST[:1]:
            survey = Survey(domain, domain.samples, weakest)
            try:
                for found in self._attempts(survey):
                    best = found if found.error <= best.error else best
                    if best.error <= self.accuracy:
                        break
            except TooLarge:
                continue
            except OutOfTime:
                pass
            if weakest > WEAKEST[0]:
                best = best._replace(unsought=domain.threshold - survey.ceiling)
            break
        return best

    @property
    def _depth(self) -> float:
        """The e-folds by which a state has fallen where it is cut off."""
        return min(max(3 - math.log(self.accuracy), 16), 34)

    def _attempts(self, survey: Survey) -> Iterator[LineLevels]:
        """Ever better answers. Those that have not been checked have an infinite error."""
        wanted = self.count + 1.0
        for _ in range(MAX_WIDENINGS):
            survey, top = self._surveyed(survey, wanted)
            if top == survey.domain.threshold or not (survey.decay(top) == 0).any():
                yield LineLevels.none()  # nothing attracts
                return
            highest = yield from self._attempts_below(survey, top)
            if highest is None:
                return
            # A cut-off state's energy may be far too high, so it is trusted only so far.
            wanted = max(wanted, survey.count_below(top))
            needed = survey.count_below(highest) + 1 if highest < math.inf else 0.0
            wanted = min(max(needed, 2 * wanted), 16 * wanted)

    def _attempts_below(
        self, survey: Survey, top: float
    ) -> Generator[LineLevels, None, float | None]:
        """On meshes for the states below an energy.

        Returns:
            The highest level, if that turns out to lie above the energy. Else None.
        """
        mesh, tightenings = Mesh.below(survey, top, self._depth, self.window), 0
        floor, spread = self._guess(survey, top)
        for done in range(1, MAX_PASSES):
            mesh = mesh.seeing_terms(self.accuracy)
            pencil = mesh.pencil()
            modes = eigensolver.lowest(pencil, self.count, floor, spread / 2, survey.ceiling)
            if len(energies := modes.energies.real):
                floor = float(energies[0])
                spread = max(top - floor, energies[-1] - floor, 1e-10 * abs(floor))
            yield LineLevels(pencil, modes, np.array([math.inf]), spread)
            self.monitor.report(1 - 0.7**done)

            highest = float(energies[-1]) if len(energies) == self.count else math.inf
            if top < survey.ceiling and highest > top:
                return highest
            rough = unresolved(pencil, modes, spread, self.accuracy, TIGHTER**-tightenings)
            if finer := mesh.split(rough):
                mesh = finer
                continue
            yield self._checked(mesh, modes, floor, spread)
            if (tightenings := tightenings + 1) > MAX_TIGHTENINGS:
                break
        return None

    def _surveyed(self, survey: Survey, count: float) -> tuple[Survey, float]:
        """One that is fine enough for so many levels, and the energy below which they lie."""
        for _ in range(MAX_ZOOMS):
            top = min(survey.energy_of(count), survey.ceiling)
            if (finer := survey.refined(top, self._depth)) is None:
                return survey, top
            survey = finer
        return survey, min(survey.energy_of(count), survey.ceiling)

    def _guess(self, survey: Survey, top: float) -> tuple[float, float]:
        """Where the levels begin, and how far they spread."""
        floor = min(survey.energy_of(0.25), top) - survey.traps[1].max(initial=0) ** 2 / 4
        least = survey.binding_scale if top >= survey.ceiling else 0.0
        return floor, max(top - floor, least, 1e-10 * abs(top))

    def _checked(self, mesh: Mesh, rough: Modes, floor: float, spread: float) -> LineLevels:
        """The levels at a higher degree, whose change bounds their error."""
        pencil, ceiling = mesh.closer_to_poles().pencil(CHECKING_DEGREE), mesh.survey.ceiling
        modes = eigensolver.lowest(pencil, self.count, floor, spread / 2, ceiling)
        before = np.append(rough.energies, np.full(self.count, ceiling))[: len(modes.energies)]
        changes = np.abs(modes.energies - before)
        if len(mesh.survey.domain.poles):  # the error there may fall by less than half
            changes *= 3
        errors = changes + 8 * EPSILON * modes.sizes + spread * share_at_cuts(pencil, modes)
        found = LineLevels(pencil, modes, errors, spread)
        # A level that its own error could lift into the continuum is not known to be bound.
        is_bound = modes.energies.real + errors < mesh.survey.domain.threshold
        if found.error <= self.accuracy and not is_bound.all():
            modes = Modes(*(part[is_bound] for part in modes))
            return found._replace(modes=modes, errors=errors[is_bound])
        return found
