"""`converge` against split-step FFT on a periodic box, for a packet on the barrier 4·sech²x."""

from dataclasses import replace

import numpy as np

from solver import Problem, converge
from tests.benchmarks.measure import Row, race, shown

PROBLEM = Problem("4*sech(x)^2", "exp(-(x+6)^2/2 + 3*i*x)", 0.5, 4, equation="schrodinger")
RECTANGLE = replace(PROBLEM, potential="5*(abs(x) < 0.5)")
# The box, its points and the steps were tuned with hindsight, to just reach 1e-6 on [−10, 10].
BOX = np.linspace(-20, 20, 256, endpoint=False)
K, INSIDE = 2 * np.pi * np.fft.fftfreq(len(BOX), BOX[1] - BOX[0]), abs(BOX) <= 10


def split_step(n=4096):
    dt = PROBLEM.T / n
    half, free = (
        np.exp(-0.5j * dt * PROBLEM.potential(BOX)),
        np.exp(-1j * PROBLEM.sigma * K**2 * dt),
    )
    u, whole = PROBLEM.initial(BOX) / half, half**2
    for _ in range(n):
        u = np.fft.ifft(free * np.fft.fft(whole * u))
    return (half * u)[INSIDE]


def extrapolated(ns=(48, 64, 96)):
    weights = np.linalg.solve(np.vander(np.power(ns, -2.0), increasing=True).T, [1, 0, 0])
    return weights @ [split_step(n) for n in ns]


def ours(accuracy=1e-6):
    return converge(PROBLEM, accuracy, window=(-10, 10))(BOX[INSIDE])


def rows():
    jobs, truth = (ours, split_step, extrapolated), ours(1e-10)
    errors = [np.abs(job() - truth).max() / np.abs(truth).max() for job in jobs]
    times = race(*jobs, rounds=9)
    for index, name, target in [(1, "split-step", 2.5), (2, "extrapolated split-step", None)]:
        ratio = times[index] / times[0]
        yield Row(
            f"`converge` against tuned {name}",
            f"{ratio:.2f}× as fast: {shown(times[0])} (error {errors[0]:.0e}), "
            f"{shown(times[index])} (error {errors[index]:.0e})",
            *((f"{target}×", ratio >= target) if target else ()),
        )

    smooth, sharp = race(ours, lambda: converge(RECTANGLE, 1e-6, window=(-10, 10)), rounds=9)
    yield Row(
        "The rectangular barrier over the smooth one",
        f"{sharp / smooth:.2f}× the time: {shown(sharp)}, {shown(smooth)}",
        "at most 3×",
        sharp <= 3 * smooth,
    )
