"""Turn chunks of path weights into an estimate, in memory that does not grow with the paths."""

from abc import ABC, abstractmethod
from itertools import pairwise

import numpy as np
from scipy.special import stdtrit

from solver._base.types import Array
from solver._integral.paths.estimate import Estimate, Trace
from solver._numerics.moments import Moments

MARKS = 120  # points of the running mean
FEW_PATHS = 100  # an effective sample below this is far from the normal law
FEW_SHARE = 0.01  # with so uneven weights, rarer and heavier paths are likely still unseen
UNSTEADY = 0.1  # the usual bound on the variance of the variance in particle transport


class Tally(ABC):
    """The statistics of the weights so far, noted down at a log-spaced series of counts."""

    def __init__(self, paths: int, unit: int) -> None:
        marks = unit * np.geomspace(min(32, paths) / unit, paths / unit, MARKS).astype(np.int64)
        self._marks = np.unique(marks[(marks >= 2) & (marks < paths)])
        self._rows: list[tuple[float, ...]] = []
        self._all = Moments()

    @property
    def count(self) -> int:
        return self._all.count

    def add(self, weights: Array) -> None:
        ahead = self._marks - self.count
        marks = ahead[(ahead > 0) & (ahead <= len(weights))].tolist()
        for low, high in pairwise(sorted({0, *marks, len(weights)})):
            self._take(weights[low:high])
            if high in marks:
                self._rows.append(self._row())

    def estimate(self, seconds: float) -> Estimate:
        rows = [*(row for row in self._rows if row[0] < self.count), self._row()]
        paths, value, error, samples = np.array(rows).T
        half = stdtrit(samples - 1, 0.975) * error
        trace = Trace(paths.astype(np.intp), value, value - half, value + half)
        return Estimate(
            value=float(value[-1]),
            error=float(error[-1]),
            paths=self.count,
            warnings=self._warnings(),
            seconds=seconds,
            trace=trace,
        )

    def _take(self, weights: Array) -> None:
        self._all = self._all.merged(Moments.of(weights))

    @abstractmethod
    def _samples(self) -> Moments:
        """The moments of the independent samples, whose mean is the estimate."""

    def _row(self) -> tuple[float, ...]:
        samples = self._samples()
        return self.count, samples.mean, samples.error, samples.count

    def _warnings(self) -> tuple[str, ...]:
        effective = self._all.effective
        if effective == 0:
            return ("Every path has weight 0, so the error bar says nothing about rarer paths.",)
        few = effective < max(min(FEW_PATHS, self.count / 2), FEW_SHARE * self.count)
        if few or (self._all.unsteadiness > UNSTEADY and effective < self.count / 10):
            return (
                f"A few paths carry nearly all the weight: the {self.count:,} paths count as about "
                f"{effective:,.0f}, so the error bar means little.",
            )
        return ()


class RandomTally(Tally):
    """Every path is an independent sample."""

    def __init__(self, paths: int) -> None:
        super().__init__(paths, 1)

    def _samples(self) -> Moments:
        return self._all


class SobolTally(Tally):
    """Path i belongs to scrambling i mod `groups`, and only the scramblings are independent."""

    def __init__(self, paths: int, groups: int) -> None:
        super().__init__(paths, groups)
        self._sums, self._counts = np.zeros((2, groups))

    def _take(self, weights: Array) -> None:
        groups = (self.count + np.arange(len(weights))) % len(self._sums)
        self._sums += np.bincount(groups, weights, len(self._sums))
        self._counts += np.bincount(groups, minlength=len(self._sums))
        super()._take(weights)

    def _samples(self) -> Moments:
        return Moments.of(self._sums / self._counts)
