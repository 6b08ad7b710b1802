"""The Schrödinger equation in several dimensions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

from solver import Problem, ProblemError, Wall, converge, monte_carlo, presets, solve
from tests.dimensions.gaussians import gap, points_for
from tests.solver.references import AMPLE


def wave(potential, initial, T, sigma=0.5):
    return Problem(potential, initial, sigma, T, dimension=2, equation="schrodinger")


def packet(seed):
    """A moving Gaussian in a random trap, and its solution by the classical flow."""
    random = np.random.default_rng(seed)
    (a, c), (b, s) = random.uniform(0.3, 1.5, 2), random.uniform(-0.25, 0.25, 2)
    trap = np.array([[a, b], [b, c]]) * (seed % 3 > 0)
    sigma, T = np.array([[0.5, s * (seed % 2)], [s * (seed % 2), 0.3]]), random.uniform(0.3, 1)
    q, p = random.uniform(-1, 1, 2), random.uniform(-2, 2, 2)

    def initial(x):
        y = x - q[:, None]
        return np.exp(-(y**2).sum(axis=0) / 2 + 1j * p @ y)

    def exact(x):
        flow = expm(T * np.block([[0 * trap, 2 * sigma], [-trap, 0 * trap]]))
        (q1, p1), (Q, P) = (
            np.split(flow @ [*q, *p], 2),
            np.split(flow @ np.kron([[1], [1j]], np.eye(2)), 2),
        )
        y = x - q1[:, None]
        phase = (P @ np.linalg.solve(Q, y) * y).sum(axis=0) / 2 + p1 @ y + (p1 @ q1 - p @ q) / 2
        return np.exp(1j * phase) / np.sqrt(np.linalg.eigvals(Q)).prod()

    return wave(lambda x: (trap @ x * x).sum(axis=0) / 2, initial, T, sigma), exact


@pytest.mark.parametrize("seed", range(4))
def test_packets_follow_the_classical_flow(seed):
    problem, exact = packet(seed)
    answer = converge(problem, 1e-5, budget=AMPLE)
    x = points_for(answer)
    assert gap(answer(*x), exact(x)) <= answer.error <= 1e-5


@pytest.mark.parametrize(
    ("initial", "exact"),
    [
        ("exp(i*(2*x - y))", lambda x, y: np.exp(1j * (2 * x - y - 2.5 * 0.25))),
        (
            "exp(-((x+10)^2 + y^2)/2 + 40*i*x)",
            lambda x, y: np.exp(-(x**2 + y**2) / (2 + 0.5j) + 40j * (x - 5)) / (1 + 0.25j),
        ),
    ],
    ids=["never decays", "arrives from afar"],
)
def test_what_lies_outside_the_window_counts(initial, exact):
    answer = converge(wave(0, initial, 0.25), 1e-5, budget=AMPLE)
    x = points_for(answer)
    assert gap(answer(*x), exact(*x)) <= answer.error <= 1e-5


def test_the_double_slit_is_that_of_a_large_periodic_box():
    preset = presets["double_slit"]
    problem, dt = preset.problem(), preset.T / preset.n
    solution = solve(problem, preset.n, tolerance=preset.tolerance, window=preset.window)
    x, k = np.arange(-192, 192) / 8, 16 * np.pi * np.fft.fftfreq(384)
    half = np.exp(-0.5j * dt * problem.potential(np.ix_(x, x)))
    u, free = (
        problem.initial(np.ix_(x, x)),
        np.exp(-1j * preset.sigma * dt * np.add.outer(k**2, k**2)),
    )
    for _ in range(preset.n):
        u = half * np.fft.ifft2(free * np.fft.fft2(half * u))
    inside = np.ix_(*(np.flatnonzero((low <= x) & (x <= high)) for low, high in solution.window))
    assert gap(solution(x[inside[0]], x[inside[1]]), u[inside]) < 100 * preset.tolerance
    assert solution.warnings == ()
    assert 1 < solution.ranks.max() < solution.points / 4


def test_a_jump_is_never_passed_off_as_resolved():
    solution = solve(wave("30*(abs(x) < 0.01)", "exp(-r^2 + 2*i*x)", 0.2), 4, method="reach")
    assert "all frequencies" in " ".join(solution.warnings)


def test_what_is_not_offered_is_refused():
    with pytest.raises(ProblemError, match="probability"):
        monte_carlo(wave(0, "exp(-r^2)", 1))
    with pytest.raises(ProblemError, match="delta is not offered"):
        solve(wave(0, "delta(x)*delta(y)", 1))


def test_a_function_shows_a_second_packet_that_flies_in_askew():
    def packets(X):
        x, y = X
        far = np.exp(-((x + 16) ** 2 + (y + 12) ** 2) / 2 + 8j * x + 6j * y)
        return np.exp(-(x**2 + y**2) / 2) + far

    answer = converge(wave(0, packets, 2), 1e-5, budget=AMPLE)
    assert answer(0, 0) == pytest.approx((1 + np.exp(-100j)) / (1 + 2j), rel=1e-5)


def free(x, start, k, T):
    """A packet of unit width on the line."""
    exponent = -((x - start) ** 2) / 2 + 1j * k * (x - start) - 0.5j * k**2 * T
    return np.exp(exponent / (1 + 1j * T)) / np.sqrt(1 + 1j * T)


def test_a_brief_force_brings_in_a_far_packet():
    force = "-30*x*exp(-((t - 0.3)/0.004)^2)/(0.004*sqrt(pi))"
    answer = converge(wave(force, "exp(-((x+30)^2 + y^2)/2)", 1.3), 1e-2, budget=AMPLE)
    x, y = answer.x
    assert gap(abs(answer.u), abs(free(x - 30, -30, 0, 1.3) * free(y, 0, 0, 1.3))) < 1e-3
    assert answer.converged


def test_a_packet_comes_back_from_a_wall():
    problem = replace(wave(0, "exp(-((x-8)^2 + y^2)/2 - 5*i*(x-8))", 2), left=[Wall(0), None])
    answer = converge(problem, 1e-6, budget=AMPLE)
    x, y = points_for(answer)
    exact = (free(x, 8, -5, 2) - free(-x, 8, -5, 2)) * free(y, 0, 0, 2)
    assert gap(answer(x, y), exact) <= answer.error <= 1e-6


def test_a_magnetic_field_is_an_imaginary_drift():
    problem = replace(wave("r^2/2", "(x + i*y + 0.5)*exp(-r^2/2)", 2), drift=["i*y", "-i*x"])
    answer = converge(problem, 1e-6, budget=AMPLE)
    x, y = answer.x
    # The drift subtracts the angular momentum from the energy, so both parts turn at one rate.
    exact = (x + 1j * y + 0.5) * np.exp(-(x**2 + y**2) / 2 - 2j)
    assert gap(answer.u, exact) <= answer.error <= 1e-6
