"""The Schrödinger equation, and diffusion of order 4 and 6."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import circulant

from solver import Problem, ProblemError, Wall, converge, monte_carlo, presets, solve
from solver.studies import ladder, replay, sample_paths
from tests.generated.waves import scattered
from tests.solver.references import AMPLE, cases, check_case, gap, name_of

METHODS = ["lowrank", "direct", "reach"]


def wave(potential, initial, T, sigma=0.5, **options):
    return Problem(potential, initial, sigma, T, equation="schrodinger", **options)


BARRIER = wave("4*sech(x)^2", "exp(-(x+6)^2/2 + 3*i*x)", 4)


def on_a_large_box(problem, n, x):
    """The same n steps, by FFT on a periodic box that nothing wraps around."""
    grid = np.linspace(-32 * np.pi, 32 * np.pi, 4096, endpoint=False)
    k, dt = np.fft.fftfreq(4096, 1 / 4096) / 32, problem.T / n
    rate = 1j if problem.equation == "schrodinger" else 1
    u, free = problem.initial(grid), np.exp(-rate * problem.sigma * k**problem.order * dt)
    for node in range(n):
        half = np.exp(-rate * problem.potential(grid, node * dt) * dt / 2)
        spectrum = free * np.fft.fft(u * half * (half if node else 1))
        u = np.fft.ifft(spectrum)
    u = np.exp(1j * np.outer(x - grid[0], k)) @ spectrum / 4096
    return u * np.exp(-rate * problem.potential(x, problem.T) * dt / 2)


@pytest.mark.parametrize("case", cases("waves"), ids=name_of)
def test_known_solutions(case):
    check_case(case)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "problem",
    [
        BARRIER,
        wave("cos(x)*(1 + t)", "exp(2*i*x)", 1),
        wave("x^2/2 - i*exp(-x^2)", "exp(-(x - 2)^2)", 2),
        Problem("cos(x)", "2 + sin(x/2)", 0.1, 2, order=4),
        Problem("sech(x - t)", "exp(-x^2)", 0.01, 1, order=6),
    ],
    ids=["barrier", "plane wave", "absorber", "order 4", "order 6"],
)
def test_every_method_gives_the_n_step_integral(problem, method):
    solution, x = solve(problem, 48, window=(-5, 5), method=method), np.linspace(-5, 5, 37)
    assert gap(solution(x), on_a_large_box(problem, 48, x)) < 1e-8
    assert gap(solution.u, solution(solution.x)) < 1e-11
    assert solution.warnings == ()
    if method == "lowrank":
        assert 0 < solution.ranks.max() < solution.columns.max()
        assert len(solution.singular_values) == 48


def test_the_norm_is_kept():
    answer = converge(BARRIER, 1e-9, window=(-45, 45), budget=AMPLE)
    x = np.linspace(-45, 45, 2001)
    assert np.trapezoid(abs(answer(x)) ** 2, x) == pytest.approx(np.sqrt(np.pi), rel=1e-8)


def test_time_runs_back_for_the_conjugate():
    there = converge(replace(BARRIER, T=2), 1e-11, window=(-40, 40), budget=AMPLE)
    back = replace(
        BARRIER, T=2, initial=lambda x: np.conj(there(x.clip(-40, 40))) * np.exp(-((x / 33) ** 40))
    )
    answer = converge(back, 1e-5, window=(-10, 0), budget=AMPLE)
    assert gap(np.conj(answer.u), BARRIER.initial(answer.x)) < 1e-5


@pytest.mark.parametrize(
    ("problem", "rule", "order"),
    [
        (BARRIER, "trapezoid", 2),
        (BARRIER, "simpson", 2),
        (BARRIER, "gradient", 4),
        (Problem("cos(x)", "1", 0.1, 1, order=4), "trapezoid", 2),
        (Problem("cos(x)", "1", 0.1, 1, order=6), "simpson", 2),
    ],
)
def test_order_of_each_rule(problem, rule, order):
    coarse, middle, fine = (
        solve(problem, n, tolerance=1e-12, method="reach", rule=rule)(np.linspace(-2, 2, 9))
        for n in (128, 256, 512)
    )
    assert np.log2(gap(coarse, middle) / gap(middle, fine)) == pytest.approx(order, abs=0.05)


@pytest.mark.parametrize("form", ["formula", "function"])
def test_a_packet_from_far_outside_the_window(form):
    initial = "exp(-(x + 300)^2/2 + 100*i*x)"
    problem = wave("0", initial, 3)
    if form == "function":
        problem = replace(problem, initial=lambda x: np.exp(-((x + 300) ** 2) / 2 + 100j * x))
    answer, width = converge(problem, 1e-6, budget=AMPLE), 1 + 3j
    exact = np.exp(-(answer.x**2) / (2 * width) + 100j * answer.x - 15000j) / np.sqrt(width)
    assert answer.converged
    assert gap(answer.u, exact) < 1e-6


def test_a_slope_raises_the_frequency_past_the_first_mesh():
    answer = converge(wave("-20*x", "exp(-x^2/2)", 2), window=(36, 44), budget=AMPLE)
    y, width = answer.x - 40, 1 + 2j
    exact = np.exp(-(y**2) / (2 * width) + 40j * answer.x - 1600j / 3) / np.sqrt(width)
    assert answer.converged
    assert gap(answer.u, exact) < 1e-8


def test_a_mesh_that_the_wave_outgrows_gets_a_warning():
    solution = solve(BARRIER, 48, window=(-10, 10), points=40)
    assert "points=" in solution.warnings[0]
    assert solution.spectrum.size[abs(solution.spectrum.k) > solution.spectrum.limit].max() > 0.1


def test_a_rectangular_barrier_gives_three_digits():
    problem = wave("9*(0 < x)*(x < 0.5)", "exp(-(x + 8)^2/4 + 3*i*x)", 2.5, sigma=1)
    answer = converge(problem, 1e-3, window=(-15, 15), budget=AMPLE)
    assert gap(answer.u, scattered(answer.x, 2.5, 3, -8, 9, 0.5)) <= answer.error <= 1e-3


def test_a_jump_in_a_trap_is_not_called_converged():
    """After a whole period the box is back, with every frequency that the mesh cannot hold."""
    answer = converge(wave("x^2/2", "abs(x) < 1", 2 * np.pi), 1e-3, budget=0.5)
    assert not answer.converged
    assert "all frequencies" in answer.warnings[1]


@pytest.mark.parametrize("changes", [{}, {"sigma": 0.2, "T": 11}])
def test_the_coherent_presets_closed_form(changes):
    preset = presets["coherent"]
    problem = preset.problem(**changes)
    answer = converge(problem, window=preset.window, budget=AMPLE)
    assert gap(answer.u, preset.exact(problem)(answer.x)) < 1e-8
    assert preset.exact(preset.problem(equation="diffusion")) is None


def test_the_studies_take_waves():
    solution = solve(presets["coherent"].problem(), 16, window=(-6, 6))
    run = replay(solution)
    assert gap(run.u[-1], solution(run.x)) < 1e-8
    assert run.step(3).losses[-1] < 1e-9
    assert ladder(presets["coherent"].problem(T=1), 32).rows[-1].order == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize(
    ("call", "field", "words"),
    [
        (lambda: monte_carlo(BARRIER), "equation", "no probability"),
        (lambda: sample_paths(BARRIER), "equation", "no probability"),
        (lambda: monte_carlo(Problem("0", "1", 1, 1, order=4)), "order", "no probability"),
        (lambda: wave("0", "1", 1, order=4), "order", "not offered"),
        (lambda: solve(wave("0", "1", 1, drift=1)), "drift", "not offered"),
        (lambda: Problem("0", "1", 1, 1, order=6, dimension=2), "dimension", "not offered"),
        (lambda: solve(Problem("x", "1", 1, 1, order=4), rule="gradient"), "rule", "order 2"),
        (lambda: Problem("0", "exp(i*x)", 1, 1), "initial", "schrodinger"),
        (lambda: Problem(2j, "1", 1, 1), "potential", "schrodinger"),
        (lambda: converge(Problem("0", "exp(x^2/9)", 1, 1, order=4)), None, "diverges"),
    ],
)
def test_what_is_not_offered_is_refused_by_name(call, field, words):
    with pytest.raises(ProblemError, match=words) as refusal:
        call()
    assert field in (refusal.value.field, None)


def test_a_packet_in_a_box_revives():
    problem = wave("0", "exp(-200*(x-0.5)^2 + 30*i*x)", 4 / np.pi, left=Wall(0), right=Wall(1))
    answer = converge(problem, budget=AMPLE)
    assert gap(answer.u, problem.initial(answer.x)) <= answer.error <= 1e-8


def test_a_parabola_in_a_box_revives_as_far_as_its_kinks_allow():
    problem = wave("0", "x*(1 - x)", 4 / np.pi, left=Wall(0), right=Wall(1))
    answer = converge(problem, 1e-3, budget=AMPLE)
    assert gap(answer.u, problem.initial(answer.x)) <= answer.error <= 1e-3


@pytest.mark.parametrize("potential", ["x^4", "8*(1 - exp(-x/2))^2"])
def test_a_steep_trap_against_its_eigenstates(potential):
    problem, x = wave(potential, "exp(-(x-1)^2)", 1), np.linspace(-8, 24, 700, endpoint=False)
    k = 2 * np.pi * np.fft.fftfreq(len(x), x[1] - x[0])
    kinetic = circulant(np.fft.ifft(k**2 / 2).real)
    energies, states = np.linalg.eigh(kinetic + np.diag(problem.potential(x).clip(max=1e4)))
    exact = states @ (np.exp(-1j * energies) * (problem.initial(x) @ states))
    answer = converge(problem, 1e-6, budget=AMPLE)
    assert answer.converged
    assert gap(answer(x[abs(x) < 2]), exact[abs(x) < 2]) < 1e-6


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("right", "k"), [(Wall(1), 3 * np.pi), (Wall(1, slope=0), 2.5 * np.pi)])
def test_a_step_that_crosses_the_box_many_times(method, right, k):
    box = Problem(0, f"sin({k}*x)", 0.5, 3, left=Wall(0), right=right, equation="schrodinger")
    solution = solve(box, 4, method=method)
    assert gap(solution.u, np.sin(k * solution.x) * np.exp(-1.5j * k**2)) < 1e-9


def test_a_parabola_in_a_box():
    box = Problem(0, "x*(1 - x)", 0.5, 0.3, left=Wall(0), right=Wall(1), equation="schrodinger")
    answer, x = converge(box, 1e-6, budget=AMPLE), np.linspace(0, 1, 23)
    k = np.pi * np.arange(1, 20_000, 2)
    assert answer.converged
    assert gap(answer(x), np.sin(np.outer(x, k)) @ (8 / k**3 * np.exp(-0.15j * k**2))) < 1e-6


def test_a_fast_packet_is_not_taken_for_a_jump():
    problem = Problem(0, "exp(-(x + 200)^2/2 + 100*i*x)", 0.5, 2, equation="schrodinger")
    answer = converge(problem, 1e-6, budget=AMPLE)
    assert answer.converged
    assert answer(0.0) == pytest.approx(np.exp(-1e4j) / np.sqrt(1 + 2j), rel=1e-6)
