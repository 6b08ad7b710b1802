"""Monte Carlo on the paper's Cauchy problem, with n=32."""

import numpy as np

from solver import monte_carlo, presets, solve
from tests.benchmarks.measure import Row, race

PROBLEM, N = presets["cauchy"].problem(), 32


def plain_loop(paths, batch=2**14):
    """What a NumPy user would write, in batches that fit the cache."""
    random, dt, total = np.random.default_rng(0), 1 / N, 0.0
    for _ in range(paths // batch):
        x, action = np.zeros(batch), np.zeros(batch)
        for step in range(N + 1):
            if step:
                x += np.sqrt(dt) * random.standard_normal(batch)
            square = x * x
            V = -1 / (2 - step * dt) + (3 * square - 1) / (square + 1) ** 2
            action += V * (dt if 0 < step < N else dt / 2)
        total += (np.exp(-action) / (np.pi * (1 + x * x))).sum()
    return total / paths


def rows():
    paths = 2**21
    ours, plain = race(
        lambda: monte_carlo(PROBLEM, 0, N, paths=paths, seed=0, workers=2),
        lambda: plain_loop(paths),
    )
    yield Row(
        "Monte Carlo on two cores, against a plain NumPy loop on one",
        f"{plain / ours:.2f}× ({paths * N / ours / 1e6:.0f} and {paths * N / plain / 1e6:.0f} "
        "million path steps a second)",
        "2×",
        plain / ours >= 2,
    )

    truth = solve(PROBLEM, N)(0.0)

    def error(sampler):
        runs = (
            monte_carlo(PROBLEM, 0, N, paths=2**15, seed=seed, sampler=sampler)
            for seed in range(200)
        )
        return np.sqrt(np.mean([(run.value - truth) ** 2 for run in runs]))

    sobol, random = error("sobol"), error("random")
    yield Row(
        "Sobol against random: true RMS error at 2¹⁵ paths, 200 seeds",
        f"{random / sobol:.1f}× smaller ({sobol:.1e}, {random:.1e})",
        "10× smaller",
        random / sobol >= 10,
    )
