"""The paper's results, and an independent prototype's where the paper prints fewer digits."""

import numpy as np
import pytest

from solver import Problem, converge, presets, solve
from tests.solver.references import AMPLE, gap, oscillator_steps

norm = np.linalg.norm


@pytest.mark.parametrize("points", [None, 8000])
def test_oscillator_equals_its_discrete_closed_form(points):
    problem = Problem(
        lambda x, t: x**2 / (t + 1), lambda x: np.exp(-(x**2)) / np.sqrt(np.pi), sigma=0.25, T=10
    )
    solution = solve(problem, n=100, tolerance=1e-13, points=points)
    assert gap(solution.u, oscillator_steps(solution.x, 1, 0.25, 10, 100)) < 1e-11
    between = np.linspace(-2, 2, 137)
    assert gap(solution(between), oscillator_steps(between, 1, 0.25, 10, 100)) < 1e-11
    assert solution.warnings == ()


@pytest.mark.parametrize(
    ("T", "errors"),
    [
        (1, [2.81e-4, 7.03e-5, 1.76e-5, 4.40e-6, 1.10e-6, 2.75e-7]),
        (20, [0.479, 0.170, 0.0480, 0.0124, 3.14e-3, 7.87e-4]),
    ],
)
def test_table_1(T, errors):
    x = np.linspace(-2, 2, 8000, endpoint=False)
    for n, expected in zip([32, 64, 128, 256, 512, 1024], errors, strict=True):
        solution = solve(presets["cauchy"].problem(T=T), n=n)
        u, exact = solution(x), (T + 1) / (np.pi * (1 + x**2))
        assert norm(u - exact) / norm(u) == pytest.approx(expected, rel=5e-3)


def test_table_2():
    x = np.linspace(-2, 2, 8000, endpoint=False)
    problem = presets["impurity"].problem()
    u = np.array([solve(problem, n=n, tolerance=1e-12)(x) for n in (64, 128, 256, 512, 1024)])
    second = norm(np.diff(u, axis=0), axis=1) / norm(u[1:], axis=1) / 3
    assert second == pytest.approx([8.34e-2, 3.30e-2, 1.11e-2, 3.12e-3], rel=5e-3)
    changes = norm(np.diff((4 * u[1:] - u[:-1]) / 3, axis=0), axis=1)
    assert np.log2(changes[:-1] / changes[1:]) == pytest.approx([2.00, 3.04], abs=0.01)


@pytest.mark.parametrize(
    ("n", "value"),
    [
        (32, 0.6369791716),
        (64, 0.6367099435),
        (128, 0.6366423362),
        (256, 0.6366254147),
        (512, 0.6366211830),
    ],
)
def test_table_3(n, value):
    assert solve(presets["cauchy"].problem(), n=n)(0.0) == pytest.approx(value, abs=1e-9)


def test_impurity_in_the_limit():
    expected = [1.26405095e-6, 4.76596977e-6, 4.76601363e-6, 1.26413833e-6, 3.30120910e-7]
    answer = converge(presets["impurity"].problem(), budget=AMPLE)
    assert gap(answer([-2, -1, 0, 1, 2]), expected) < 1e-8


@pytest.mark.parametrize(
    ("name", "n", "points", "lowest", "highest"),
    [
        ("cauchy", 128, 8000, 9, 10),
        ("impurity", 256, None, 4, 9),
        ("oscillator", 100, None, 3, 6),
        ("lattice", 64, None, 1, 1),
        ("quasiperiodic", 128, None, 11, 40),
        ("chirp", 128, None, 41, 129),
    ],
)
def test_largest_ranks(name, n, points, lowest, highest):
    preset = presets[name]
    solution = solve(preset.problem(), n=n, tolerance=preset.tolerance, points=points)
    assert lowest <= solution.ranks.max() <= highest


def test_first_singular_values_are_those_of_the_papers_matrix():
    problem, n, M = presets["cauchy"].problem(), 64, 400
    x = -2 * (n + 1) + 4 / M * np.arange((n + 1) * M)
    phi = (problem.initial(x) * np.exp(-problem.potential(x, 0) / n / 2)).reshape(n + 1, M)
    expected = np.linalg.svd(phi, compute_uv=False)
    solution = solve(problem, n=n, points=M)
    rank = solution.ranks[0]
    assert solution.singular_values[0][:rank] == pytest.approx(expected[:rank], rel=1e-2)
    assert norm(expected[rank:]) < 1e-10 * norm(expected) < norm(expected[rank - 1 :])
    assert solution.columns.tolist() == list(range(n + 1, 1, -1))
