"""Keep u a tensor train from step to step: the free motion leaves ranks alone, and V is crossed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver._base.types import Array
from solver._space.factor import Factor
from solver._space.layout import Layout
from solver._space.march import Stage
from solver._step.records import Step
from solver._train.cross import Cross, Pivots
from solver._train.train import Train

TIGHTENING = 30.0  # of the tolerance, from one level to the next
RANK = 64  # the limit at level 0. Each level doubles it, so a run that must fail does so early
MAX_RANK = 192
FEW = 8  # steps, up to which each may take the whole tolerance
SUSPECTS = 16  # random points at which each step is tested, besides those where u is


class Spectra(Sequence[Array]):
    """Each bond's singular values. One array holds them all, as a run may have a million bonds."""

    def __init__(self, spectra: Sequence[Array]) -> None:
        self._values = np.concatenate(spectra)
        self._values.flags.writeable = False
        self._starts = np.cumsum([0, *map(len, spectra)], dtype=np.int32)

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, index: Any) -> Any:
        bonds = range(len(self))[index]
        if isinstance(bonds, range):
            return tuple(self[bond] for bond in bonds)
        return self._values[self._starts[bonds] : self._starts[bonds + 1]]

    def __repr__(self) -> str:
        return repr(tuple(self))


@dataclass(frozen=True, eq=False)
class TrainStep(Step):
    """A step in several dimensions. What it has as a `Step` is of the bond with the largest rank.

    Attributes:
        ranks: At each of the d − 1 bonds: the singular values above the tolerance.
        spectra: Each bond's singular values, descending, with the few more that the train keeps.
        stored: How many numbers the train holds.
    """

    ranks: tuple[int, ...]
    spectra: Sequence[Array]
    stored: int


class Trains:
    """The engine for the runs of one problem, which share what has been learnt of f.

    Attributes:
        cross: That of the latest run.
    """

    def __init__(
        self, layout: Layout, tolerance: float, check: Callable[[], None], max_rank: int | None
    ) -> None:
        self._layout, self._tolerance, self._check = layout, tolerance, check
        self._max_rank = max_rank
        self._pivots: Pivots | None = None
        self._searched = np.inf  # the tolerance to which f was tested on the whole cloud

    def at(self, level: int, n: int) -> "Trains":
        """Begin a run. The errors of its steps add up like a random walk."""
        tolerance = self._tolerance / TIGHTENING**level * min(1.0, math.sqrt(FEW / n))
        usual = min(int(RANK * 2.0**level), MAX_RANK) if len(self._layout.axes) > 2 else MAX_RANK
        self._is_checking = level > 0
        self.cross = Cross(
            tolerance=min(tolerance, max(self._tolerance, 1e-3)),
            limit=self._max_rank or usual,
            seeds=self._layout.seeds,
            random=self._layout.random,
            check=self._check,
            pivots=self._pivots,
        )
        return self

    def times(self, phi: Any, factor: Factor, counts: Sequence[Array]) -> Train:
        suspects = self._layout.cloud
        if phi is None and self.cross.tolerance < self._searched / 10:
            self._searched = self.cross.tolerance
        else:
            suspects = suspects[:, self._layout.random.integers(suspects.shape[1], size=SUSPECTS)]
        weighted = Train.product(counts) if phi is None else phi.scaled(counts)
        peaks = self._layout.peaks.known(self._is_checking) if phi is None else None
        suspects = np.hstack([suspects, self._layout.wells.known(self._is_checking).points])
        found = self.cross.approximate(weighted, factor, suspects, peaks)
        if phi is None:
            self._pivots = self.cross.pivots
        return found.scaled([1 / each for each in counts])

    def record(self, stage: Stage, time: float) -> TrainStep:
        """Of the product just formed, weighted as the cross saw it."""
        train: Any = stage.phi.scaled(stage.counts)
        spectra = train.rounded(0.0)[1]
        ranks = [max(1, int(np.count_nonzero(s > self._tolerance * s[0]))) for s in spectra]
        widest = int(np.argmax(ranks))
        return TrainStep(
            index=stage.node + 1,
            time=time,
            rank=ranks[widest],
            columns=math.prod(len(nodes.x) for nodes in stage.nodes[widest + 1 :]),
            singular_values=spectra[widest],
            direct=False,
            residual=self.cross.residual,
            evaluated=self.cross.evaluated,
            ranks=tuple(ranks),
            spectra=Spectra(spectra),
            stored=train.size,
        )
