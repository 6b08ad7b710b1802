"""Formulas that know the imaginary unit."""

import numpy as np
import pytest

from solver._base.errors import ProblemError
from solver._formula import parse

pytestmark = pytest.mark.filterwarnings("error")

x = np.array([-1.3, 0.4, 2.1])


def wave(text, dimension=1, **constants):
    return parse(text, field="initial", constants=constants, dimension=dimension, imaginary=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("exp(-x^2/2 + 3ix)", np.exp(-(x**2) / 2 + 3j * x)),
        (r"\mathrm{e}^{\mathrm{i} \pi x}", np.exp(1j * np.pi * x)),
        ("Exp[I x] + 1/2j - 1e-1J*x", np.exp(1j * x) - 0.5j - 0.1j * x),
        ("(1 - 0.4*i)*x^2/2", (1 - 0.4j) * x**2 / 2),
        ("sin(x) + i*sin(x)^2", np.sin(x) + 1j * np.sin(x) ** 2),
        ("conj(x + i)^3 + sqrt(x + 0i)", (x - 1j) ** 3 + np.sqrt(x + 0j)),
        ("(re(x^2 + ix) + 1)*(x^2 + ix)", (x**2 + 1) * (x**2 + 1j * x)),
        ("(x > 0)*i*log(x)", np.array([0, *(1j * np.log(x[1:]))])),
        ("i", np.full(3, 1j)),
        ("abs(x + i) + Im[exp(ix)] + np.real(2 + i)", np.hypot(x, 1) + np.sin(x) + 2),
        ("x^2", x**2),
    ],
)
def test_values_slopes_and_printed_forms(text, expected):
    formula = wave(text)
    np.testing.assert_allclose(formula(x), expected, strict=True)
    assert formula.is_complex == np.iscomplexobj(expected)
    np.testing.assert_allclose(formula(np.tile(x, 12_000))[-3:], expected)
    difference = (formula(x + 1e-6) - formula(x - 1e-6)) / 2e-6
    np.testing.assert_allclose(formula.slope(x), difference, atol=1e-7)
    assert wave(str(formula)) == formula
    np.testing.assert_allclose(wave(formula.latex)(x), expected)


def test_parameter_or_index_takes_the_name():
    assert wave("i + 2j + I + re", i=3, j=5, re=1)(0.0) == 14 + 1j
    assert wave("i*sum(i*x[i], i, 1, d)", 2)([1, 10]) == 21j


def test_real_part_stays_real():
    assert np.isnan(wave("sqrt(x) + i")(-1.0))
    with pytest.raises(ProblemError, match="undefined"):
        wave("i*sqrt(-1)")


@pytest.mark.parametrize(
    "text", ["ix < 1", "0 < x < i", "max(x, i)", "floor(ix)", "where(i, 1, 2)", "delta(x - i)"]
)
def test_order_needs_real_numbers(text):
    with pytest.raises(ProblemError, match="real argument"):
        wave(text)


@pytest.mark.parametrize(
    "text",
    [
        "exp(-1e12*(x - 1)^2 + 3*i*x)",
        "(x - 1)*1e6*exp(-(1 + i)*1e12*(x - 1)^2)",
        "exp(-(x - 1)^2/(1e-12 + 1e-12i))",
        "1e-9/(x - 1 + 1e-9i)",
        "abs(x - 1 + 1e-9i) < 1e-8",
    ],
)
def test_landmarks_come_from_the_real_parts(text):
    formula = wave(text)
    assert np.abs(formula(formula.landmarks(-29.9, 30.3))).max() > 0.3


def test_delta_with_a_complex_weight():
    positions, masses = wave("exp(ix)*delta(2x - 2) + delta(x)").point_sources(-5, 5)
    np.testing.assert_array_equal(positions, [0.0, 1.0], strict=True)
    np.testing.assert_allclose(masses, [1, np.exp(1j) / 2])


@pytest.mark.parametrize(
    ("text", "unknown"), [("exp(i*x)", "i"), ("e^(ix)", "i"), ("Exp[I x]", "I"), ("2j*x", "j")]
)
def test_real_problem_points_to_the_schrodinger_equation(text, unknown):
    with pytest.raises(ProblemError, match='equation="schrodinger"') as caught:
        parse(text, field="initial", constants={})
    assert caught.value.unknown == unknown
