"""Thousands of generated problems, with a budget of 2 s: is any wrong without a word?"""

import os
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from itertools import chain

from tests.benchmarks.measure import Row, shown
from tests.generated.cases import ALL, case, outcome

COUNT = int(os.environ.get("PATHRANK_PROBLEMS", 2000))
FIRST = 100_000  # far from the seeds of the tests


def judged(seed):
    result = outcome(case(seed, ALL), budget=2)
    return result.case.name, result.converged, result.is_honest, result.seconds


def rows():
    families = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for name, *result in pool.map(judged, range(FIRST, FIRST + COUNT), chunksize=10):
            families[name.split()[1]].append((name, *result))
    for family, results in [*families.items(), ("all", [*chain(*families.values())])]:
        _, converged, _, seconds = zip(*results, strict=True)
        wrong = [name for name, _, honest, _ in results if not honest]
        share = sum(converged) / len(results)
        yield Row(
            f"Generated problems: {family}",
            f"{len(results)} run, {share:.1%} converged, median "
            f"{shown(sorted(seconds)[len(seconds) // 2])}; wrong: {', '.join(wrong) or 'none'}",
            *(("98%, none wrong", share >= 0.98 and not wrong) if family == "all" else ()),
        )
