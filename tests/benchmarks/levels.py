"""`eigenstates` against what a user would pick instead, and on generated wells."""

import importlib.util
import statistics
from functools import partial

import numpy as np
from scipy.linalg import eigh, toeplitz
from threadpoolctl import threadpool_limits

from solver import Problem, converge, eigenstates, presets
from tests.benchmarks.measure import Row, race, shown
from tests.benchmarks.peers import CASES, radau
from tests.levels.wells import well
from tests.solver.references import gap

QUARTIC, COUNT = Problem("x^4", "1", sigma=1, T=1), 10
WELLS = 300


def sinc_grid(half_width=3.6, points=28):
    """Its box and its points were tuned with hindsight, to just reach 1e-9."""
    x, step = np.linspace(-half_width, half_width, points, retstep=True)
    apart = np.arange(1, points)
    kinetic = toeplitz(np.append(np.pi**2 / 3, 2 * (-1.0) ** apart / apart**2)) / step**2
    return eigh(kinetic + np.diag(x**4), subset_by_index=(0, COUNT - 1))[0]


def by_pyslise():
    """It is given the box."""
    from pyslise import Pyslise

    solver = Pyslise(lambda x: x**4, -4, 4, tolerance=1e-7)
    return [energy for _, energy in solver.eigenvaluesByIndex(0, COUNT, (0, 1))]


def quartic_rows():
    jobs = {"`eigenstates`": lambda: eigenstates(QUARTIC, COUNT, accuracy=1e-9).energies}
    jobs["a tuned sinc grid"] = sinc_grid
    if importlib.util.find_spec("pyslise"):
        jobs["pyslise"] = by_pyslise
    errors = [gap(job(), sinc_grid(6, 161)) for job in jobs.values()]
    with threadpool_limits(1):
        *times, limit = race(*jobs.values(), partial(radau, *CASES["Cauchy, T=1"]), rounds=15)
    results = zip(jobs, times, errors, strict=True)
    yield Row(
        "Ten levels of x⁴, to 1e-9",
        ", ".join(f"{who} {shown(time)} (error {error:.0e})" for who, time, error in results),
    )
    ratio = times[0] / limit
    measured = f"{ratio:.2f}× its {shown(limit)}"
    yield Row(
        "The same, over Radau on Cauchy at T = 1", measured, "1×", ratio <= 1 and errors[0] <= 1e-9
    )


def chain_row():
    chain = presets["chain"].problem(dimension=50)
    levels = partial(eigenstates, chain, 1, accuracy=1e-6, budget=120)
    ours, theirs = race(levels, partial(converge, chain, 1e-6, budget=120), rounds=2)
    measured = f"{ours / theirs:.2f}×: {shown(ours)} against {shown(theirs)}"
    return Row(
        "The ground state of the chain of 50, over its `converge`, to 1e-6",
        measured,
        "5×",
        ours <= 5 * theirs,
    )


def wells_row():
    wrong, short, seconds = 0, 0, []
    for case in map(well, range(WELLS)):
        found = eigenstates(case.problem, case.count)
        is_right = len(found) == len(case.energies) and gap(found.energies, case.energies) <= 1e-8
        wrong += found.converged and not is_right
        short += not found.converged
        seconds.append(found.seconds)
    measured = f"{wrong} wrong, {short} short of 1e-8, median {shown(statistics.median(seconds))}"
    return Row(f"{WELLS} generated wells", measured, "none wrong", not wrong)


def rows():
    yield from quartic_rows()
    yield chain_row()
    yield wells_row()
