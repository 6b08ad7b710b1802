"""The course problems on the line, each in units of Radau's time on the Cauchy problem."""

import statistics
from functools import partial

from threadpoolctl import threadpool_limits

from solver import converge
from tests.benchmarks.measure import Row, race, shown
from tests.benchmarks.peers import CASES, radau
from tests.solver.references import cases, stated


def rows():
    unit, costs = partial(radau, *CASES["Cauchy, T=1"]), {}
    for case in cases("line"):
        if "refuse" not in case:
            job = partial(converge, stated(case), case["accuracy"], window=case["window"])
            with threadpool_limits(1):
                ours, theirs = race(job, unit, rounds=3)
            costs[case["name"]] = ours / theirs, ours
    median = statistics.median(ratio for ratio, _ in costs.values())
    name, (worst, seconds) = max(costs.items(), key=lambda item: item[1])
    yield Row(f"{len(costs)} course problems: the median", f"{median:.2f}", "2", median <= 2)
    yield Row(f"The slowest: {name}", f"{worst:.1f} ({shown(seconds)})", "100", worst <= 100)
