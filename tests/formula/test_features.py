"""Narrow features and point sources."""

import math
import statistics

import numpy as np
import pytest

from solver._base.errors import ProblemError
from solver._formula import Formula, parse
from solver._formula.evaluating.program import Program

pytestmark = pytest.mark.filterwarnings("error")


def potential(text: str) -> Formula:
    return parse(text, field="potential", constants={})


def initial(text: str) -> Formula:
    return parse(text, field="initial", constants={})


@pytest.mark.parametrize(
    "text",
    [
        "exp(-1e9*x^2)",
        "exp(-4e12*(x - 25.1)^2)",
        "1e6*(x - 3)*exp(-1e12*(x - 3)^2)",
        "exp(-1e12*(x - 7t)^2/(t + 1))",
        "exp(-1e11*(x^2 - 2.2x + 1.21))",
        "exp(-1e12*(x^3 - x - 5)^2)",
        "exp(1e12*(cos(x/20 - 1) - 1))",
        "exp(-1e12*log(x/3)^2)",
        "normpdf(x, 7, 1e-8)",
        "sech(1e8*(x + pi))",
        "1/(1 + 1e16*(x - e)*(x - e))",
        "abs(x - 1) < 1e-7",
        "1 < x < 1.000001",
        "(x - 1.1)*(x - 1.100001) < 0",
        "x^2 - 2.2x + 1.21 < 1e-12",
        "heaviside(x - 2) - heaviside(x - 2.000001)",
        "max(0, 1 - 1e7*|x - 0.3|)",
        "tanh(1e9*(x - 4)) - tanh(1e9*(x - 4.000001))",
        "1e-7 < mod(x, 7) < 2e-7",
        "sin(x^2) + 2*exp(-1e12*(x + atan(x) - 9)^2) > 1",
    ],
)
def test_landmarks_show_what_a_grid_misses(text: str) -> None:
    formula = potential(text)
    assert np.abs(formula(np.linspace(-29.9, 30.3, 1000), 0.3)[500:]).max() < 1e-3
    points = formula.landmarks(-29.9, 30.3, 0.3)
    assert np.nanmax(np.abs(formula(points, 0.3))) > 0.3
    assert (np.diff(points) > 0).all()
    assert -29.9 <= points[0] <= points[-1] <= 30.3


def test_landmarks_of_affine_arguments_are_exact() -> None:
    formula = potential("(1 < x < 2) + heaviside(2x - t)")
    assert formula.landmarks(-np.inf, np.inf, 8).tolist() == [1, 1.5, 2, 3, 4]
    assert formula.landmarks(1.2, 3, 8).tolist() == [2]


def test_formula_without_features_has_no_landmarks() -> None:
    assert potential("2x + heaviside(t - 1)").landmarks(-5, 5).size == 0


def test_landmarks_are_few_however_many_features_there_are() -> None:
    assert 100 < potential("|sin(x^2)| + floor(9x)").landmarks(-99, 99).size <= 600


@pytest.mark.parametrize("text", ["min(gamma(rem(1e102, x)), x)", "|(x % 1e-300) - 5e-301|"])
def test_scan_of_rounding_noise_takes_few_values(text: str, monkeypatch) -> None:
    # Found by fuzzing: the sign changes in almost every cell, and each value is slow to compute.
    run, counts = Program.run, []

    def counted(program, x, t):
        counts.append(np.size(x))
        return run(program, x, t)

    monkeypatch.setattr(Program, "run", counted)
    potential(text).landmarks(0, 2)
    assert 0 < sum(counts) < 300_000


def test_moments_are_landmarks_in_time() -> None:
    assert potential("x < t < x + 1").moments(0, 9, 2.0).tolist() == [2, 2.5, 3]
    pulse = potential("exp(-1e12*(t + sin(t) - x)^2)")
    assert pulse(2.0, pulse.moments(0, 9, 2.0)).max() == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "positions", "masses"),
    [
        ("2*delta(x - 1) + exp(-x^2)", [1], [2]),
        ("cos(x)*delta(2x - 1)/3", [0.5], [math.cos(0.5) / 6]),
        ("δ(1 - x) - (DiracDelta[x + 2] + 1)*x", [-2, 1], [2, 1]),
        ("delta(x) + delta(2x) + dirac(x - 9)", [0], [1.5]),
        ("delta(x^2 - 1)", [-1, 1], [0.5, 0.5]),
        ("delta(x^2 - x - 2)", [-1, 2], [1 / 3, 1 / 3]),
        ("delta(x*(x - 2))", [0, 2], [0.5, 0.5]),
        ("delta(x^2 + 1) + delta(x^2 + x + 1)", [], []),
        ("delta(sin x)", [-math.pi, 0, math.pi], [1, 1, 1]),
        ("delta(tan x)", [-math.pi, 0, math.pi], [1, 1, 1]),
        ("delta(x - 1/x)", [-1, 1], [0.5, 0.5]),
        ("delta(sqrt(x) + x - 0.0101)", [1e-4], [1 / 51]),
        ("delta(|x| - 2)", [-2, 2], [1, 1]),
    ],
)
def test_point_sources(text: str, positions: list[float], masses: list[float]) -> None:
    formula = initial(text)
    assert formula.has_delta
    found = formula.point_sources(-4.3, 5)
    np.testing.assert_allclose(found, (positions, masses), rtol=1e-11, atol=1e-15)


def test_affine_source_needs_no_range() -> None:
    found = initial("delta(x/2 - 1e9)").point_sources(-np.inf, np.inf)
    np.testing.assert_array_equal(found, [[2e9], [2]])


def test_calling_gives_the_regular_part() -> None:
    assert initial("x*(1 + delta(x - 1)) + log(x)*delta(x - 2)")([-1, 1]).tolist() == [-1, 1]
    assert not initial("x").has_delta
    assert initial("x").point_sources(-1, 1)[0].size == 0


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("delta(x)^2", "linearly"),
        ("delta(x)*delta(x - 1)", "linearly"),
        ("exp(delta(x))", "linearly"),
        ("1/delta(x)", "linearly"),
        ("delta(delta(x))", "linearly"),
        ("delta(1)", "depend on x"),
        ("delta(x - x)", "depend on x"),
        ("delta(x^2)", "double root"),
        ("delta((x - 1)^3)", "double root"),
        ("delta(x^2 - 2.2x + 1.21)", "double root"),
        ("delta(1 - cos(x))", "double root"),
        ("delta(|x|)", "corner"),
        ("delta(x)/x", "undefined"),
    ],
)
def test_ill_defined_source_is_refused(text: str, reason: str) -> None:
    with pytest.raises(ProblemError, match=reason) as caught:
        initial(text).point_sources(-4.3, 5)
    assert caught.value.field == "initial"


@pytest.mark.parametrize(
    ("text", "mean", "deviation"),
    [
        ("norm{}(x)", 0, 1),
        ("norm{}(x, 1)", 1, 1),
        ("norm{}(x,1,2)", 1, 2),
        ("norm{}(x-1,0,2)", 1, 2),
        ("norm.{}(x, -1, 0.5)", -1, 0.5),
        ("stats.norm.{}(x, scale=2)", 0, 2),
        ("scipy.stats.norm.{}(x, loc=1, scale=2)", 1, 2),
    ],
)
def test_normal_law(text: str, mean: float, deviation: float) -> None:
    law, x = statistics.NormalDist(mean, deviation), [-1.3, 0.4, 2.1]
    density, distribution = initial(text.format("pdf")), initial(text.format("cdf"))
    np.testing.assert_allclose(density(x), [law.pdf(point) for point in x])
    np.testing.assert_allclose(distribution(x), [law.cdf(point) for point in x])
    np.testing.assert_allclose(distribution.slope(x), density(x))
    assert mean in density.landmarks(-5, 5)


def test_rectangular_pulse() -> None:
    pulse = initial("rectangularPulse(-1,2,x)")
    assert pulse([-2, -1, 0, 2, 3]).tolist() == [0, 0.5, 1, 0.5, 0]
    assert pulse.landmarks(-5, 5).tolist() == [-1, 0.5, 2]
    assert initial("rectangularPulse(0, inf, x)")([-1, 9]).tolist() == [0, 1]
    assert initial("rectangularPulse(x-0,5)")([-0.1, 0, 0.9]).tolist() == [0, 0.5, 1]
