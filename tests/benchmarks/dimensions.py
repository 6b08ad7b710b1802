"""The chain of oscillators through `converge` at 1e-6, against the full grid and fpcross."""

import importlib.util
import time
import tracemalloc
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from solver import converge, presets, solve
from tests.benchmarks.measure import Row, race, shown

CHAIN = presets["chain"]
ACCURACY = 1e-6
STEPS = (4, 6, 8, 12)  # picked beforehand, with hindsight, as are the grid's spacing and reach
PER_SPREAD, REACH = 1.05, 5.5
MINUTE = 60.0
FPCROSS_STEPS = 128  # about a minute. With under 50 its explicit step in V is unstable


def points(d):
    """The middle of the window, and points around it where u is not small."""
    around = np.random.default_rng(0).uniform(-1, 1, (d, 12)) * 2 / np.sqrt(d)
    around[:, 0] = 0
    return around


def error(u, d):
    exact = CHAIN.exact(CHAIN.problem(dimension=d))(*points(d))
    return np.abs(u - exact).max() / exact.max()


def potential(x):
    springs = sum((a - b) ** 2 for a, b in pairwise(x))
    return sum(each**2 for each in x) / 2 + CHAIN.parameters["coupling"] * springs


def train(d):
    answer = converge(CHAIN.problem(dimension=d), ACCURACY, budget=MINUTE)
    assert answer.converged
    return answer(*points(d))


def full_grid(d):
    """The same steps in plain NumPy, extrapolated in n, with no check of any kind."""
    at, values = points(d), []
    for n in STEPS:
        dt = CHAIN.T / n
        spread = np.sqrt(2 * CHAIN.sigma * dt)
        spacing = spread / PER_SPREAD
        end = CHAIN.window[1] + REACH * np.sqrt(2 * CHAIN.sigma * CHAIN.T)
        x = np.arange(-end, end, spacing)

        def step(to, x=x, spread=spread, spacing=spacing):
            bell = np.exp(-(((to[:, None] - x) / spread) ** 2) / 2)
            return spacing * bell / (spread * np.sqrt(2 * np.pi))

        grid, matrix = np.ix_(*[x] * d), step(x)
        weight = np.exp(-dt * potential(grid))
        u = np.exp(-sum(each**2 for each in grid) / 2) * np.sqrt(weight)
        for _ in range(n - 1):
            for _ in range(d):
                u = u.reshape(len(x), -1).T @ matrix.T
            u = u.reshape(weight.shape)
            u *= weight
        u = step(at[0]) @ u.reshape(len(x), -1)
        for line in at[1:]:
            u = (step(line)[:, None] @ u.reshape(len(u), len(x), -1))[:, 0]
        values.append(u[:, 0] * np.exp(-dt / 2 * potential(at)))
    powers = np.array(STEPS, float) ** -(2 * np.arange(len(STEPS))[:, None])
    return np.linalg.solve(powers, np.eye(len(STEPS))[0]) @ values


def by_fpcross(d, steps, nodes=30, half_width=5.5, tolerance=ACCURACY):
    """It solves this equation when its drift is 0 and its `f1` adds up to V."""
    import fpcross

    class Chain(fpcross.Equation):
        def f1(self, X, t):
            return np.repeat(potential(X.T)[:, None] / d, d, axis=1)

        def r0(self, X):
            return np.exp(-(X**2).sum(axis=1) / 2)

    equation = Chain(d, e=tolerance)
    equation.set_coef(CHAIN.sigma)
    equation.set_grid(nodes, -half_width, half_width)
    equation.set_grid_time(steps, CHAIN.T)
    equation.init()
    run = fpcross.FPCross(equation, with_log=False)
    run.solve()
    return run.get(points(d).T) * (2 * np.pi) ** (d / 2)  # it scales f to unit mass


def timed(job):
    began = time.perf_counter()
    return job(), time.perf_counter() - began


def slider(name):
    """What the page computes when a slider moves."""
    preset = presets[name]

    def job():
        problem = replace(preset.problem(), T=1.1 * preset.T)
        solution = solve(problem, preset.n, tolerance=preset.tolerance, window=preset.window)
        converge(problem, window=preset.window)
        return solution.slice() if preset.dimension > 1 else solution.u

    return job


def rows():
    from threadpoolctl import threadpool_limits

    errors = {d: error(train(d), d) for d in (4, 10, 50)}
    with threadpool_limits(1):
        grid_error = error(full_grid(4), 4)
        jobs = [*(partial(train, d) for d in errors), partial(full_grid, 4)]
        *times, grid = race(*jobs, rounds=3)
    seconds = dict(zip(errors, times, strict=True))

    def ours(d):
        return f"{shown(seconds[d])} (error {errors[d]:.0e})"

    for d, target in ((4, 20), (10, 5), (50, 3)):
        yield Row(
            f"The chain at d = {d}, against the full grid at d = 4",
            f"{grid / seconds[d]:.1f}× as fast: {ours(d)}, grid {shown(grid)} ({grid_error:.0e})",
            f"{target}×",
            grid / seconds[d] >= target,
        )
    what = "The chain at d = 4, against fpcross given a minute"
    if importlib.util.find_spec("fpcross"):
        with threadpool_limits(1):
            u, taken = timed(partial(by_fpcross, 4, FPCROSS_STEPS))
        ratio = taken / seconds[4]
        theirs = f"fpcross {shown(taken)} ({error(u, 4):.0e}, {FPCROSS_STEPS} steps)"
        yield Row(what, f"{ratio:.0f}× as fast: {ours(4)}, {theirs}", "100×", ratio >= 100)
    else:
        yield Row(what, "fpcross is not installed", "100×")

    tracemalloc.start()
    train(50)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    ratio = seconds[50] / seconds[10]
    yield Row(
        "The chain at d = 50, against d = 10",
        f"{ratio:.1f}× the time: {ours(50)}, and {megabytes:.0f} MB allocated at the peak",
        "at most 15×, and 500 MB",
        ratio <= 15 and megabytes <= 500,
    )
    plane, line = race(slider("tilted_trap"), slider("cauchy"), rounds=9)
    yield Row(
        "The solver's work for a slider on `tilted_trap`, against `cauchy`",
        f"{plane / line:.1f}× the time: {shown(plane)} and {shown(line)}",
        "at most 3×",
        plane / line <= 3,
    )
