"""Keep u a tensor train from step to step: the free motion leaves ranks alone, and V is crossed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from solver._base import checks
from solver._base.types import Array
from solver._integral.step.records import Step
from solver._model.points import Points
from solver._space.factor import Factor
from solver._space.layout import Layout, Mesh
from solver._space.peaks import Peaks
from solver._space.surface import Stage
from solver._space.transport import Shear
from solver._train.cross import Cross, Pivots
from solver._train.targets import Product, Sheared, Target, nearest
from solver._train.train import Train

RANK = 64  # the limit at level 0. Each level doubles it, so a run that must fail does so early
MAX_RANK = 192
COPIES = 10  # of a train that a step holds at once, with those that earlier runs have left
WORK = 2**22  # the most entries in one core, whose fibres take several times that
FEW = 8  # crosses, up to which each may take the whole tolerance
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
        stopped_at_start: Whether f itself met the limit on the rank in that run.
    """

    def __init__(
        self,
        layout: Layout,
        tolerance: float,
        check: Callable[[], None],
        max_rank: int | None,
        tightening: float,
    ) -> None:
        self._layout, self._tolerance, self._check = layout, tolerance, check
        self._max_rank, self._tightening = max_rank, tightening
        self._usual = RANK if len(layout.axes) > 2 else MAX_RANK
        self._pivots: Pivots | None = None
        self._searched = np.inf  # the tolerance to which f was tested on the whole cloud

    def at(self, level: int, crosses: int, mesh: Mesh) -> "Trains":
        """Begin a run. The errors of its crosses add up like a random walk."""
        tolerance = self._tolerance / self._tightening**level * min(1.0, math.sqrt(FEW / crosses))
        usual = min(int(self._usual * 2.0**level), MAX_RANK) if self._usual < MAX_RANK else MAX_RANK
        self._most = affordable_rank(mesh.shape, 1 if self._layout.is_diffusion else 2)
        self._is_checking, self.stopped_at_start = level > 0, False
        self.cross = Cross(
            tolerance=min(tolerance, max(self._tolerance, 1e-3)),
            limit=min(self._max_rank or usual, self._most),
            seeds=self._layout.seeds,
            random=self._layout.random,
            check=self._check,
            pivots=self._pivots,
        )
        return self

    @property
    def limited_by(self) -> str:
        """What sets the limit on the rank: "max_rank", "memory", or else "time"."""
        if self.cross.stopped_at == self._max_rank:
            return "max_rank"
        return "memory" if self.cross.stopped_at >= self._most else "time"

    def allow_more(self) -> bool:
        """Double the limit on the rank, if it is not the user's, and memory has room."""
        if self.limited_by != "time" or self._usual >= MAX_RANK:
            return False
        self._usual *= 2
        return True

    def times(self, phi: Any, factor: Factor, counts: Sequence[Array]) -> Train:
        if factor.added:
            factor = replace(factor, added=partial(_counted, factor.added, factor.points, counts))
        if phi is not None:
            return self._crossed(Product(phi.scaled(counts), factor), counts, self._suspects())
        suspects = self._suspects(everywhere=self.cross.tolerance < self._searched / 10)
        peaks = self._layout.peaks.known(self._is_checking)
        found = self._crossed(Product(Train.product(counts), factor), counts, suspects, peaks)
        self._pivots, self.stopped_at_start = self.cross.pivots, bool(self.cross.stopped_at)
        return found

    def sheared(self, phi: Any, shear: Shear, counts: Sequence[Array]) -> Train:
        target = Sheared(phi, [nodes.x for nodes in shear.nodes], shear.moves, counts)
        return self._crossed(target, counts, self._suspects())

    def _crossed(
        self, target: Target, counts: Sequence[Array], suspects: Array, peaks: Peaks | None = None
    ) -> Train:
        """From a target that is weighted by the counts."""
        return self.cross.approximate(target, suspects, peaks).scaled([1 / each for each in counts])

    def _suspects(self, everywhere: bool = False) -> Array:
        """Points of the cloud, and the wells of V."""
        layout, cloud = self._layout, self._layout.cloud
        if everywhere:
            self._searched = self.cross.tolerance
        else:
            cloud = cloud[:, layout.random.integers(cloud.shape[1], size=SUSPECTS)]
        return np.hstack([cloud, layout.wells.known(self._is_checking).points])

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


def affordable_rank(shape: Sequence[int], width: int = 1) -> int:
    """The largest at which a run on a mesh stays within the memory limit, over all the axes.

    Args:
        width: The floats in a number.
    """
    inner, floats = shape[1:-1], checks.MAX_BYTES // (8 * width) // COPIES
    if not inner:
        return min(shape)
    return max(1, min(math.isqrt(floats // sum(inner)), math.isqrt(WORK // max(inner))))


def _counted(
    added: Callable[[Points], Array], points: Sequence[Array], counts: Sequence[Array], x: Points
) -> Array:
    """What a factor adds, weighted as the train to which it is added."""
    lines = [own[nearest(*pair)] for own, *pair in zip(counts, points, x, strict=True)]
    return added(x) * math.prod(sorted(lines, key=np.ndim))
