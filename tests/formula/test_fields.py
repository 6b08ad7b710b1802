"""The drift, the source and the walls, and the derivatives that they need."""

import numpy as np
import pytest

from solver._base.errors import ProblemError
from solver._formula import parse, structure


def read(text, field):
    return parse(text, field=field, constants={})


def test_weight_of_a_source_follows_the_time():
    source = read("x t + x*delta(2x - 4)/sqrt(t)", "source")
    np.testing.assert_allclose(source.point_sources(-5, 5, t=4.0), [[2], [0.5]])
    assert source(2.0, 3.0) == 6


@pytest.mark.parametrize(
    ("text", "field", "reason"),
    [
        ("delta(x - t)", "source", "cannot move"),
        ("delta(t - 1)", "source", "depend on x"),
        ("delta(x)", "drift", "delta is allowed"),
        ("sin(xt)", "left", "cannot use x"),
        ("q", "right", "The variable is t"),
    ],
)
def test_refusals(text, field, reason):
    with pytest.raises(ProblemError, match=reason) as caught:
        read(text, field)
    assert caught.value.field == field


def test_rate_of_a_wall():
    rate = structure.derivative(read("sin(2t)", "left"), "t")
    np.testing.assert_allclose(rate(0.0, [0, 1]), [2, 2 * np.cos(2)])


@pytest.mark.parametrize(
    "text", ["(1 - x)^3/t", "gamma(x)", "Sinc[x]", "besselj(1, x t)", "max(x, 1)^2.5", "normcdf(x)"]
)
def test_second_derivatives(text):
    drift, x, h = read(text, "drift"), np.array([0.4, 2.1]), 1e-4
    curvature = structure.derivative(structure.derivative(drift, 0), 0)
    difference = (drift(x + h, 0.7) - 2 * drift(x, 0.7) + drift(x - h, 0.7)) / h**2
    np.testing.assert_allclose(curvature(x, 0.7), difference, rtol=1e-5)


def test_derived_formula_has_a_text_that_reads_back():
    slope = structure.derivative(read("(x - 3)^-2 - 2^(-x)*(-1.5)", "drift"), 0)
    for text in (slope.text, slope.latex):
        assert read(text, "drift")(0.4) == pytest.approx(slope(0.4))
