"""A replay shows the real run, and matches matrices formed here from the paper's definitions."""

import tracemalloc

import numpy as np
import pytest

from solver import Problem, ProblemError, presets, solve
from solver._integral.paper import anatomy
from solver.studies import _replay, replay
from tests.solver.references import gap, oscillator_steps

CAUCHY = presets["cauchy"].problem()
N, M = 32, 100


@pytest.fixture(scope="module")
def run():
    return replay(solve(CAUCHY, n=N, points=M))


def first_phi(n, points):
    x = -2 * (n + 1) + 4 / points * np.arange((n + 1) * points).reshape(n + 1, points).T
    return x, CAUCHY.initial(x) * np.exp(-CAUCHY.potential(x, 0) / n / 2)


def test_the_first_step_is_the_papers_matrix(run):
    inside, (x, phi) = run.step(1), first_phi(N, M)
    assert inside.extent == run.extent == pytest.approx((-66, 66))
    assert pytest.approx(x) == inside.function.x.T
    assert gap(inside.phi, phi) < 1e-14
    assert gap(inside.singular_values, np.linalg.svd(phi, compute_uv=False)) < 1e-14


def test_the_marked_rows_and_columns_are_enough_to_rebuild_phi(run):
    inside = run.step(9)
    rows, columns = inside.phi[inside.cross_rows], inside.phi[:, inside.cross_columns]
    frame = np.linalg.qr(columns)[0]
    assert len(inside.cross_columns) < inside.shape[1] * 2 / 3
    assert gap(frame @ np.linalg.solve(frame[inside.cross_rows], rows), inside.phi) < 1e-9


@pytest.mark.parametrize("index", [5, N - 1])
def test_each_rank_loses_what_eckart_and_young_say(run, index):
    inside = run.step(index)
    assert inside.step.direct == (index == N - 1)
    squares = np.linalg.svd(inside.phi, compute_uv=False) ** 2
    for rank in range(inside.step.rank):
        best = np.sqrt(squares[rank:].sum() / squares.sum())
        in_map = np.linalg.norm(inside.error(rank)) * inside.phi.max() / np.sqrt(squares.sum())
        assert (inside.losses[rank], in_map) == pytest.approx((best, best), rel=0.05)
    assert inside.losses[-1] < 1e-9


def test_the_convolved_basis_is_the_basis_under_the_heat_kernel():
    problem = presets["cauchy"].problem(drift=3.0)
    inside = replay(solve(problem, n=N, points=M)).step(3)
    (x, before), (spread, after) = inside.basis, inside.convolved
    variance, shift = 2 * problem.sigma / N, problem.drift / N
    kernel = np.exp(-((x - spread[:, None] - shift) ** 2) / (2 * variance))
    assert before @ before.T == pytest.approx(np.eye(len(before)), abs=1e-12)
    assert gap(after, before @ kernel.T * (4 / M) / np.sqrt(2 * np.pi * variance)) < 1e-12


def test_u_over_time_is_the_oscillators_closed_form():
    run = replay(solve(presets["oscillator"].problem(), n=20, tolerance=1e-12))
    assert run.t == pytest.approx(np.arange(1, 21) / 2)
    for steps, (t, u) in enumerate(zip(run.t, run.u, strict=True), 1):
        assert gap(u, oscillator_steps(run.x, 1, 0.25, t, steps)) < 1e-10


@pytest.mark.parametrize("rule", ["simpson", "gradient"])
def test_u_over_time_is_what_a_shorter_run_gives(rule):
    def problem(T):
        return Problem("cos(x + t)", "delta(x - 1) + exp(x)", sigma=0.5, T=T, drift=1.5)

    run = replay(solve(problem(1), n=12, rule=rule))
    assert len(run.t) == 6
    for steps, t, u in zip(range(2, 13, 2), run.t, run.u, strict=True):
        assert gap(u, solve(problem(t), n=steps, rule=rule, method="reach")(run.x)) < 1e-8


def test_few_checkpoints_give_the_same_steps_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(_replay, "CHECKPOINT_BYTES", 2**20)
    solution = solve(CAUCHY, n=48, points=2000)
    tracemalloc.start()
    run = replay(solution)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 2 * 2**20  # all 48 states would take 14 MB
    for index in (1, 17, 30, 48):
        again, original = run.step(index).step, solution.steps[index - 1]
        assert again.index == index
        assert np.array_equal(again.singular_values, original.singular_values)


def test_a_large_step_is_sampled_and_keeps_its_peak(monkeypatch):
    monkeypatch.setattr(anatomy, "ENTRIES", 2**13)
    monkeypatch.setattr(anatomy, "PICTURE", (50, 8))
    inside, phi = replay(solve(CAUCHY, n=N, points=1000)).step(1), first_phi(N, 1000)[1]
    assert (inside.shape, inside.phi.shape, inside.svd_rows) == ((1000, 33), (50, 8), 248)
    assert gap(inside.phi, phi[inside.rows][:, inside.columns]) < 1e-14
    assert inside.phi.max() > 0.99 * phi.max()
    expected = np.linalg.svd(phi, compute_uv=False)[:8]
    assert inside.singular_values[:8] == pytest.approx(expected, rel=0.05)


def test_towering_columns_are_scaled_in_phi_but_not_in_the_function():
    inside = replay(solve(Problem("0", "exp(x)", sigma=0.5, T=1), n=16)).step(1)
    x, y = inside.function
    assert y == pytest.approx(np.exp(x))
    assert inside.scales.max() > 1e9
    assert inside.phi * inside.scales == pytest.approx(y.T)


def test_zero_data_have_rank_zero_and_nothing_undefined():
    inside = replay(solve(Problem("0", "0", sigma=1, T=1), n=16)).step(2)
    assert (inside.step.rank, inside.losses.tolist(), inside.error().max()) == (0, [0], 0)


def test_refusals(run):
    with pytest.raises(ProblemError, match="lowrank"):
        replay(solve(CAUCHY, n=4, method="reach"))
    with pytest.raises(ProblemError, match="index must be a whole number from 1 to 32"):
        run.step(33)
    with pytest.raises(ProblemError, match="rank must be"):
        run.step(1).error(99)
    with pytest.raises(ValueError, match="read-only"):
        run.u[0, 0] = 1


def test_u_is_kept_at_the_places_asked_for():
    solution = solve(presets["cauchy"].problem(), n=16)
    run = replay(solution, places=[-2, 0.3, 2])
    assert run.u[-1] == pytest.approx(solution(np.array([-2, 0.3, 2])), rel=1e-9)
    with pytest.raises(ProblemError, match="places"):
        replay(solution, places=[3])
