"""The order in which a study tries n = 4, 8, 16, …

Few steps are not always cheap. One long step throws a wave into high frequencies, which need a
finer and longer mesh than any later rung does. So a study starts at an n that is known to work,
and goes outwards from there.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from solver import Solution
from solver._base import checks
from solver.studies._bench import Bench, Timed

START = 16
COARSE_SHARE = 1 / 25  # of the budget, for one run below the start; it should be the quickest


def doublings(first: int, n: int) -> list[int]:
    """first, 2·first, … as far as a caller's unchecked n."""
    n = checks.whole("n", n, first, checks.MAX_STEPS)
    return [first << k for k in range((n // first).bit_length())]


def run_outwards(
    bench: Bench[Any],
    calls: Mapping[str, Callable[..., Solution]],
    ns: list[int],
    start: int,
    *,
    repeat: bool = False,
    share: float = 1.0,
) -> Iterator[tuple[str, int, Timed[Solution]]]:
    """Make each named call with each n, and yield the name, n and run of those that finish.

    A call that has run out of time is not tried further out on that side of the start.

    Args:
        share: The most of the budget that one run may take.
    """
    start = checks.whole("start", start, 1, checks.MAX_STEPS)
    start = max((n for n in ns if n <= start), default=ns[0])
    given_up: set[tuple[str, bool]] = set()
    for n in sorted(ns, key=lambda n: (abs(math.log2(n / start)), -n)):
        coarse = n < start
        for name, call in calls.items():
            if (name, coarse) in given_up:
                bench.skip(n)
                continue
            left_out = bench.left_out
            run = bench.run(
                f"{name} at n = {n}",
                partial(call, n),
                n,
                repeat=repeat,
                share=COARSE_SHARE if coarse else share,
            )
            if run:
                yield name, n, run
            elif bench.left_out > left_out:
                given_up.add((name, coarse))
