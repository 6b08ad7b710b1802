"""Symmetries of the equation, which every result must share."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import Problem, converge, solve
from tests.solver.references import AMPLE, gap

X = np.linspace(-2, 2, 21)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=12)
potentials = st.sampled_from(
    ["cos(2*{x})*(1 + {t})", "{x}^2/(1 + {t})", "-sech({x} - {t})", "{x}/3"]
)
data = st.sampled_from(["exp(-{x}^2)", "({x} > 0.3)", "1/(1 + {x}^2)", "abs({x} - 1)", "2 + {x}^2"])
sigmas, shifts = st.floats(0.05, 1.5), st.floats(-300, 300)


@pytest.fixture(params=["lowrank", "converge"], scope="module")
def run(request):
    def result(V, f, sigma, T=1.0, drift=0.3, window=(-2, 2), x="x", t="t"):
        names = {"x": f"({x})", "t": f"({t})"}
        problem = Problem(V.format(**names), f.format(**names), sigma, T, drift)
        if request.param == "converge":
            return converge(problem, 1e-8, window=window, budget=AMPLE)
        return solve(problem, n=24, window=window)

    return result


@seeded
@given(potentials, data, data, sigmas, st.floats(0.1, 10))
def test_linearity_in_f(run, V, f, g, sigma, c):
    expected = run(V, f, sigma)(X) + c * run(V, g, sigma)(X)
    assert gap(run(V, f"{f} + {c}*({g})", sigma)(X), expected) < 3e-8


@seeded
@given(potentials, data, sigmas, shifts)
def test_a_shift_of_x(run, V, f, sigma, shift):
    moved = run(V, f, sigma, window=(shift - 2, shift + 2), x=f"x - ({shift})")
    assert gap(moved(X + shift), run(V, f, sigma)(X)) < 3e-8


@seeded
@given(potentials, data, sigmas, shifts)
def test_a_constant_added_to_v(run, V, f, sigma, c):
    assert gap(run(f"{V} + ({c})", f, sigma)(X) * np.exp(c), run(V, f, sigma)(X)) < 3e-8


@seeded
@given(potentials, data, sigmas, *[st.floats(-20, 20).map(lambda power: 10**power)] * 3)
def test_a_change_of_units(run, V, f, sigma, length, time, size):
    scaled = run(
        *(f"({V})/{time}", f"{size}*({f})", sigma * length**2 / time, time, 0.3 * length / time),
        *((-2 * length, 2 * length), f"x/{length}", f"t/{time}"),
    )
    assert gap(scaled(X * length) / size, run(V, f, sigma)(X)) < 3e-8
