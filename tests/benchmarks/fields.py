"""Fokker–Planck densities against fpcross, and two electrons against split-step."""

import importlib.util
import time
from functools import partial

import numpy as np
from scipy import fft
from threadpoolctl import threadpool_limits

from solver import Problem, converge
from tests.benchmarks.measure import Row, race, shown
from tests.dimensions.gaussians import gap, relaxing

PULLS = {
    3: [[1.5, 1, 0], [0, 1, 0], [0.5, 0.3, 1]],
    5: [
        [1.5, 1, 0, 0, 0],
        [0, 1, 0, 0, 0],
        [0, 0, 1, 0, 0],
        [0, 0, 0, 1, 0],
        [0.5, 0.3, 0.2, 0, 1],
    ],
}
HELIUM = Problem(
    "-2/sqrt(x^2+1) - 2/sqrt(y^2+1) + 1/sqrt((x-y)^2+1)",
    "exp(-r^2/2)",
    0.5,
    5,
    dimension=2,
    equation="schrodinger",
)
PLACES = np.arange(-4.0, 5.0, 2.0)  # nodes of both grids below
TUNED = 20, 100, 200  # half the box, points and steps, picked with hindsight to reach 1e-4
FINE = 32, 256


def timed(job):
    began = time.process_time()
    return job(), time.process_time() - began


def by_fpcross(pull, x):
    """With its own settings for this equation: 30 nodes, 100 steps and the tolerance 1e-4."""
    import fpcross

    equation = fpcross.EquationOUP(d=len(pull))
    equation.set_coef_rhs(np.array(pull, float))
    equation.init()
    equation.with_rs = False  # or it would compare each step with the steady state
    run = fpcross.FPCross(equation, with_log=False)
    run.solve()
    return run.get(x.T)


def densities():
    for d, pull in PULLS.items():
        what, target = f"An Ornstein–Uhlenbeck density at d = {d}, against fpcross", "10×"
        if not importlib.util.find_spec("fpcross"):
            yield Row(what, "fpcross is not installed", target)
            continue
        problem, exact = relaxing(pull, 0.5, 5, mean=0)
        x = np.random.default_rng(0).uniform(-1, 1, (d, 50)) * np.linspace(0, 1.5, 50)
        u, theirs = timed(partial(by_fpcross, pull, x))
        their_error = gap(u, exact(*x))
        answer, ours = timed(partial(converge, problem, their_error / 100, budget=120))
        errors = f"({gap(answer(*x), exact(*x)):.0e}), fpcross {shown(theirs)} ({their_error:.0e})"
        yield Row(
            what,
            f"{theirs / ours:.0f}× as fast: {shown(ours)} {errors}",
            f"{target}, at 100 times its accuracy",
            answer.converged and theirs / ours >= 10,
        )


def split_step(half, points, steps):
    """Plain SciPy on a periodic box, with no check of any kind."""
    x, spacing = np.linspace(-half, half, points, endpoint=False, retstep=True)
    dt, k = HELIUM.T / steps, 2 * np.pi * fft.fftfreq(points, spacing)
    kick = np.exp(-0.5j * dt * HELIUM.potential(np.ix_(x, x)))
    free, whole = np.exp(-0.5j * dt * np.add.outer(k**2, k**2)), kick**2
    u = HELIUM.initial(np.ix_(x, x)) / kick
    for _ in range(steps):
        u = fft.ifft2(free * fft.fft2(whole * u), overwrite_x=True)
    nodes = np.rint((PLACES + half) / spacing).astype(int)
    return (kick * u)[np.ix_(nodes, nodes)]


def helium():
    def ours():
        return converge(HELIUM, 1e-4, window=(-5, 5), budget=60)(*np.ix_(PLACES, PLACES))

    truth = (4 * split_step(*FINE, 400) - split_step(*FINE, 200)) / 3
    jobs = ours, partial(split_step, *TUNED)
    mine, plain = race(*jobs, rounds=3)
    errors = [gap(job(), truth) for job in jobs]
    return Row(
        "Soft-core helium at 1e-4, against split-step on a tuned box",
        f"{plain / mine:.2f}× as fast: {shown(mine)} ({errors[0]:.0e}), split-step {shown(plain)} "
        f"({errors[1]:.0e})",
        "1×",
        plain >= mine,
    )


def rows():
    with threadpool_limits(1):
        yield helium()
        yield from densities()
