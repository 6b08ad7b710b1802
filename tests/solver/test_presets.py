"""The presets that need the elements, against closed forms and the path integral."""

import numpy as np
import pytest

from solver import converge, presets, solve, why_not
from tests.solver.references import AMPLE, gap


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("cooling", {}),
        ("cooling", {"T": 0.01, "sigma": 0.3, "parameters": {"biot": 40}}),
        ("cooling", {"parameters": {"biot": 0}}),
        ("cooling", {"parameters": {"biot": 1}}),
        ("cooling", {"parameters": {"biot": -0.5, "air": 3}}),
        ("cir", {}),
        ("cir", {"T": 3, "parameters": {"volatility": 0.4, "pull": 0.2}}),  # the rate reaches 0
        ("cir", {"parameters": {"pull": 0}}),
    ],
)
def test_converge_meets_the_closed_form(name, changes):
    preset = presets[name]
    problem = preset.problem(**changes)
    answer = converge(problem, 1e-8, window=preset.window, budget=AMPLE)
    assert answer.converged
    assert gap(answer.u, preset.exact(problem)(answer.x)) < 1e-8
    assert "converge" in why_not(problem)


def test_the_square_barrier_keeps_its_norm_and_gives_the_path_integral_two_digits():
    preset, x = presets["square_barrier"], np.linspace(-60, 60, 12_001)
    answer = converge(preset.problem(), 1e-5, window=(-60, 60), budget=AMPLE)
    assert answer.converged
    assert np.trapezoid(abs(answer(x)) ** 2, x) == pytest.approx(1, abs=1e-4)
    solution = solve(preset.problem(), preset.n, tolerance=preset.tolerance, window=preset.window)
    assert solution.warnings == ()
    assert gap(solution.u, answer(solution.x)) < 0.05


def test_a_mesh_that_cannot_hold_a_jump_is_named_as_the_cause():
    preset = presets["square_barrier"]
    (warning,) = solve(preset.problem(), 128, tolerance=1e-4, window=preset.window).warnings
    assert "too rough" in warning
