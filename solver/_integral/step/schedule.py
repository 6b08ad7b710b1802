"""Stretches of equal steps that end wherever V jumps, and stop at every time that is wanted."""

import math
from collections.abc import Sequence
from itertools import accumulate

SAME = 1e-11  # of T: times, or gaps between them, that differ by less are one
CROWDING = 2.5  # times a run may have more steps than one for each of its times


class Schedule:
    """Each gap between two such times takes a whole number of units, and each unit `count` steps.

    Args:
        earlier: The ascending times before T at which u is wanted.
    """

    def __init__(self, T: float, breaks: Sequence[float], earlier: Sequence[float] = ()) -> None:
        wanted, near = [*earlier, T], SAME * T
        unit = min(end - start for start, end in zip([0.0, *earlier], wanted, strict=True))
        ends = sorted([*wanted, *(t for t in breaks if all(abs(t - s) > near for s in wanted))])
        gaps = [end - start for start, end in zip([0.0, *ends], ends, strict=False)]
        units = [max(round(gap / unit), 1) for gap in gaps]
        self.longest = max(gap / count for gap, count in zip(gaps, units, strict=True))
        self._stops = [
            at for end, at in zip(ends, accumulate(units), strict=True) if end in earlier
        ]
        self._stretches: list[tuple[float, int]] = []
        length = math.nan  # of a unit in the last stretch, unless V jumps at its end
        for end, gap, count in zip(ends, gaps, units, strict=True):
            joined = self._stretches.pop()[1] if abs(gap / count - length) < near / 100 else 0
            self._stretches.append((end, joined + count))
            length = math.nan if any(abs(end - t) <= near for t in breaks) else gap / count

    def stretches(self, count: int) -> list[tuple[float, int]]:
        return [(end, units * count) for end, units in self._stretches]

    def stops(self, count: int) -> list[int]:
        """The nodes of the earlier times."""
        return [units * count for units in self._stops]


def runs(times: Sequence[float]) -> list[list[float]]:
    """Ascending times in groups, within which none are so close as to force short steps on all."""
    groups, rest = [], list(times)
    while rest:
        least, group, others = rest[-1] / (CROWDING * len(rest)), rest[-1:], list[float]()
        for t in reversed(rest[:-1]):
            (group if least <= t <= group[-1] - least else others).append(t)
        groups.append(group[::-1])
        rest = others[::-1]
    return groups
