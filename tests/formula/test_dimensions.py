"""Formulas in several dimensions, and their structure."""

import math
import pickle

import numpy as np
import pytest

from solver._base.errors import ProblemError
from solver._formula import parse, structure

pytestmark = pytest.mark.filterwarnings("error")

X = np.random.default_rng(0).uniform(-1.5, 1.5, (4, 6))
x, y, z, w = X
R2 = (X**2).sum(axis=0)
CHAIN = "sum(x[i]^2/2, i, 1, d) + sum((x[i]-x[i+1])^2/4, i, 1, d-1)"


def read(text, dimension=4, field="source", **constants):
    return parse(text, field=field, constants=constants, dimension=dimension)


VALUES = [
    ("x + 2y - z x4", x + 2 * y - z * w),
    ("V(x, y, z) = xy + x1x2 + x_3 + x₄ + x[2]^2", 2 * x * y + z + w + y**2),
    ("d exp(-r) + t", 4 * np.exp(-np.sqrt(R2)) + 0.7),
    ("sin 2 x[1] + max(x[2], 0)", np.sin(2 * x) + np.maximum(y, 0)),
    ("Max[x[1], x_d] + np.max([y, z])", np.maximum(x, w) + np.maximum(y, z)),
    (CHAIN, R2 / 2 + (np.diff(X, axis=0) ** 2).sum(axis=0) / 4),
    ("sum((-1)^i*x_i,i,1,3)", -x + y - z),
    ("prod(cos(kx[k]), k, 2, d)", np.cos(2 * y) * np.cos(3 * z) * np.cos(4 * w)),
    ("sum(sum(x_i x_j, j, i+1, d), i, 1, d)", (X.sum(axis=0) ** 2 - R2) / 2),
    ("sum(x[i]*x[mod(i, d)+1], i, 1, d)", (X * np.roll(X, 1, axis=0)).sum(axis=0)),
    ("sum((i < d)*x[i+1], i, 1, d) + prod(x[i], i, 2, 1)", y + z + w + 1),
    ("Sum[x[i], {i, 1, 2}] + Sum(x[j], (j, 3, 4))", X.sum(axis=0)),
    (r"\frac12\sum_{i=1}^{d} x_i^2 - 1", R2 / 2 - 1),
    (r"\sum\limits_{i=1}^{d-1} x_{i} \cdot x_{i+1}/2 + x", (x * y + y * z + z * w) / 2 + x),
    (r"\sum_{i=1}^2x_{2i} - \prod_k x_k", y + w - X.prod(axis=0)),
    (r"\sum_i \sum_{j=1}^i x_j", 4 * x + 3 * y + 2 * z + w),
    (r"2 (\prod_i x_i) y - exp(-∑_i |x_i|)", 2 * X.prod(0) * y - np.exp(-abs(X).sum(0))),
    ("max(exp(x[i]), i, 1, d) - min(x_j^2, j, 2, 3)", np.exp(X).max(0) - (X[1:3] ** 2).min(0)),
    (
        "max(max(x[i], i, 1, d) - 1, 0) + max(x, y, z, 1)",
        np.maximum(X.max(0), 1) - 1 + np.maximum(X[:3].max(0), 1),
    ),
    ("Min[Max[x[i] x[j], {j, 1, i}], {i, 2, 2}]", np.maximum(x * y, y * y)),
    (
        "sum(max(k*x, k, 0, 1), k, 1, 2) + min(k*x, k, 1, 3)",
        3 * np.maximum(x, 1) + np.minimum(x, 3 * x),
    ),
    (
        r"\max_i |x_i| - 2\min_{k=2}^{d} x_k + \max(x, y)",
        abs(X).max(0) - 2 * X[1:].min(0) + X[:2].max(0),
    ),
    (r"\max_{1 \le i \leq d-1} x_{i+1} + \sum_{2≤j≤3} x_j", X[1:].max(0) + y + z),
]


@pytest.mark.parametrize(("text", "expected"), VALUES)
def test_values_and_printed_forms(text, expected):
    formula = read(text)
    np.testing.assert_allclose(formula(X, 0.7), expected)
    np.testing.assert_allclose(read(formula.latex)(X, 0.7), expected)
    assert read(str(formula)) == formula
    np.testing.assert_allclose(pickle.loads(pickle.dumps(formula))(X, 0.7), expected)


def test_sums_are_printed_as_sums():
    formula = read("sum(x_i^2, i, 1, d)", 100)
    assert str(formula) == "sum(x[i]^2, i, 1, d)"
    assert formula.latex == r"\sum_{i=1}^{d} x_{i}^{2}"
    assert formula.names == {"x"}
    assert formula != read(formula.text, 99)


def test_parameter_wins_over_a_name_and_an_index_over_a_parameter():
    formula = read("r + d + y + x_1 + x[1] + i + sum(i, i, 1, 2)", r=1, d=2, y=4, x_1=8, i=16)
    np.testing.assert_allclose(formula(X), 34 + x)


def test_a_maximum_over_an_index():
    formula = read("max(x_k^2, k, 1, d)", k=7)
    assert str(formula) == "max(x[k]^2, k, 1, d)"
    assert formula.latex == r"\max_{k=1}^{d} x_{k}^{2}"
    np.testing.assert_allclose(formula.slope(X), 2 * X * (abs(X) == abs(X).max(axis=0)))
    assert structure.oblique(formula) == "kink"


def test_a_constant_among_four_arguments_is_no_index():
    np.testing.assert_allclose(read("max(k*x, k, 0, 1)", k=2)(X), 2 * np.maximum(x, 1))
    with pytest.raises(ProblemError) as refusal:
        read("max(x, K, 0, 1)")
    assert refusal.value.unknown == "K"


def test_a_long_sum_is_written_out_only_when_it_is_used():
    formula = read("sum(sum(cos(x[i] - x[j])/(1 + abs(i - j)), j, 1, d), i, 1, d)", 100)
    assert not formula.is_complex
    assert len(pickle.dumps(formula)) < 2000


@pytest.mark.parametrize(
    ("term", "reason"),
    [
        ("x[i] + 1/(i + j - 77)", "undefined"),
        ("x[i]*exp(i*j)", "overflows"),
        ("x[i + (i == 30)*(j == 7)*d]", r"no axis x\[80\]"),
        ("log((i != 30)*x[j])", "undefined"),
        ("1/sum(x[k], k, i, 49)", "undefined"),
        ("max(x[k], k, i, i - (j == 7))", "no terms"),
        ("sum(x[k], k, 1, d)", "limit"),
    ],
)
def test_a_mistake_deep_in_a_long_sum_shows_at_once(term, reason):
    with pytest.raises(ProblemError, match=reason):
        read(f"sum(sum({term}, j, 1, d), i, 1, d)", 50)


@pytest.mark.parametrize("text", ["r^2", "r*r", "2r r/2", "(r/2)^2*4", "sqrt(1 + r^4)^0*r²"])
def test_square_of_the_radius_is_smooth(text):
    formula = read(text)
    np.testing.assert_allclose(formula(X), R2)
    assert formula.slope(np.zeros(4)).tolist() == [0, 0, 0, 0]
    assert structure.oblique(formula) is None


@pytest.mark.parametrize("text", ["x*y + sin(x*y)*z + t", "y", "2", "t*x*z", "exp(-r^2)"])
def test_coordinates_broadcast_and_stay_untouched(text):
    formula = read(text)
    axes = [x[:2, None, None], y[None, :3, None], z[None, None, :], 0.5]
    before = X.copy()
    full = np.array(np.broadcast_arrays(*axes))
    np.testing.assert_allclose(formula(axes, 0.7), formula(full, 0.7), strict=True)
    assert formula(X[:, 0]).shape == ()
    assert formula(X[:, 0], [0, 1]).shape == (2,)
    np.testing.assert_array_equal(X, before)
    with pytest.raises(ProblemError, match="dimension is 4"):
        formula(X[:3])


def test_double_sum_over_many_axes():
    points = np.random.default_rng(1).normal(size=(100, 3))
    formula = read("sum(sum((x[i]-x[j])^2, j, 1, i), i, 1, d)", 100)
    np.testing.assert_allclose(formula(points), 100**2 * points.var(axis=0))


@pytest.mark.parametrize(
    ("text", "dimension", "reason"),
    [
        *[(text, 2, "dimension is 2") for text in ("z^2", "xz", "x3", "x_0", "x[0]", "x[1.5]")],
        ("sum(x[i+1], i, 1, d)", 2, r"no axis x\[3\]"),
        ("x + y", 1, "dimension"),
        ("sum(x, i, 1, 2)", 1, "dimension"),
        ("x[y]", 2, "whole number"),
        ("sum(x, i, 1, 2.5)", 2, "whole numbers"),
        ("sum(x, i, 1, inf)", 2, "whole numbers"),
        ("sum(x, i, 1, 1e300)", 2, "limit"),
        ("sum(x^2)", 2, "an index"),
        ("sum(x, y, 1, 2)", 2, "cannot be an index"),
        ("sum(x, i, 1, 2) + i", 2, "outside"),
        ("sum(1/(i-1), i, 1, 2)", 2, "undefined"),
        (r"\sum_{i<j} x_i", 2, "two ends"),
        (r"\prod_i x_i \prod_j x_j", 2, "ambiguous"),
        ("max(x[i], i)", 2, "max takes a term, an index"),
        ("min(x[i], i, 1)", 2, "min takes a term, an index"),
        ("max(x[i], i, 2, 1)", 2, "no terms"),
        (r"\max_{i<j} x_i", 2, r"two ends, as in \\max"),
        ("sind(x)", 2, "unknown function"),
        ("delta(r)", 2, "across the axes"),
        ("delta(x - y)", 2, "across the axes"),
        ("delta(y)*delta(y - 1)", 2, "linearly"),
        ("prod(delta(x_i) + delta(x_i - 1), i, 1, d)", 20, "limit"),
    ],
)
def test_refusals(text, dimension, reason):
    with pytest.raises(ProblemError, match=reason):
        read(text, dimension)


@pytest.mark.parametrize(
    ("text", "split", "axes"),
    [
        (CHAIN, structure.terms, [(0,), (1,), (2,), (3,), (0, 1), (1, 2), (2, 3)]),
        ("-(x^2 + 2xy - y + sin x - 3)/(t+1)", structure.terms, [(0,), (0, 1), (1,), ()]),
        ("-3 exp(-r^2/2 + xy)/(1 + z^2)", structure.factors, [(), (0,), (1,), (2,), (3,), (0, 1)]),
        ("(2^(x+y)*z)^-2", structure.factors, [(0,), (1,), (2,)]),
        ("(x > 0 and y < 1)*log(x)", structure.factors, [(0,), (1,)]),
    ],
)
def test_parts_make_up_the_whole(text, split, axes):
    formula = read(text)
    parts = split(formula)
    assert sorted(map(structure.axes, parts)) == sorted(axes)
    whole = np.sum if split is structure.terms else np.prod
    np.testing.assert_allclose(whole([part(X, 0.7) for part in parts], axis=0), formula(X, 0.7))


def test_part_reads_its_own_axes_only():
    values = structure.values(read("y*x4"), {1: y[:, None], 3: w})
    np.testing.assert_array_equal(values, np.outer(y, w))


def test_partial_derivatives():
    formula = read("exp(t x y^2) + z")
    mixed = structure.derivative(structure.derivative(formula, 1), 0)
    np.testing.assert_allclose(mixed(X, 1.0), 2 * y * (1 + x * y**2) * np.exp(x * y**2))
    np.testing.assert_allclose(structure.derivative(formula, "t")(X, 0.0), x * y**2)
    assert structure.axes(mixed) == (0, 1)


def test_lines_and_their_landmarks():
    formula = read("|y - 1| + (y < z) + (x > 0)*2*log(x) + exp(-4(y + 2)^2 - x^2)")
    assert structure.landmarks(formula, 1, -9, 9).tolist() == [
        -2.5,
        -2.25,
        -2,
        -1.75,
        -1.5,
        -0.25,
        1,
    ]
    line = structure.along(formula, 1, [-1, 0, 3, 0])
    assert {1, 3} <= set(line.landmarks(-9, 9))
    np.testing.assert_allclose(line(y), formula([-1, y, 3, 0]), equal_nan=False)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (CHAIN, None),
        ("(|x| < 1)*(|y| < 1) + |x y| + y/x", None),
        ("r^2/(1 + r^2)^2/(t + 1) + sqrt(2 + cos(x y)) + log(exp(x) + exp(y))", None),
        ("max(exp(x) - exp(y), 0)", "kink"),
        ("exp(-r)", "kink"),
        ("r < 1", "jump"),
        ("floor(x + y)", "jump"),
        ("-1/r", "pole"),
        ("1/(1 + x y)", "pole"),
    ],
)
def test_breaks_across_the_axes(text, kind):
    assert structure.oblique(read(text)) == kind


def spikes(formula):
    """For each product of deltas, its places and its mass; with the other axes at 1."""
    found = []
    for pins, weight in structure.deltas(formula):
        sources = {k: np.ravel(pin.point_sources(-99, 99)) for k, pin in pins.items()}
        point = [sources[k][0] if k in pins else 1.0 for k in range(formula.dimension)]
        mass = weight(point) * math.prod(mass for _, mass in sources.values())
        found.append((tuple(pins), *point, float(mass)))
    return sorted(found)


def test_products_of_deltas():
    formula = read("(delta(y + 0.5) + 3y)*(delta(2x - 1) + x)", 2)
    assert spikes(formula) == [((0,), 0.5, 1, 1.5), ((0, 1), 0.5, -0.5, 0.5), ((1,), 1, -0.5, 1)]
    assert formula([2, 5]) == 30
    assert spikes(read("prod(delta(x_i - i), i, 1, d)", 3)) == [((0, 1, 2), 1, 2, 3, 1)]


@pytest.mark.parametrize("text", [text for text, _ in VALUES] + ["t*(x - y) + 3 - (z - 1)^2 - x^2"])
def test_change_of_variables_keeps_the_values(text):
    matrix, shift = np.random.default_rng(2).normal(size=(4, 4)), np.arange(4.0)
    formula = read(text)
    changed = structure.substituted(formula, matrix, shift)
    np.testing.assert_allclose(changed(X, 0.7), formula(matrix @ X + shift[:, None], 0.7))


def test_principal_axes_separate_a_basket_and_a_bell():
    scales, rotation = np.linalg.eigh(0.7 * np.eye(4) + 0.3)
    matrix = rotation * np.sqrt(scales)
    basket = structure.substituted(read("max(exp(sum(x[i], i, 1, d)/d + t) - 1, 0)"), matrix, 0.1)
    assert structure.axes(basket) == (3,)
    assert structure.oblique(basket) is None
    bell = structure.substituted(read("exp(-r^2/2)"), matrix, 0.1)
    assert max(len(structure.axes(factor)) for factor in structure.factors(bell)) == 1
    np.testing.assert_allclose(bell(X), np.exp(-((matrix @ X + 0.1) ** 2).sum(axis=0) / 2))


def test_change_of_variables_moves_a_point_and_refuses_a_line():
    matrix = [[1, 1], [-1, 1]]
    point = structure.substituted(read("x*delta(x - 3)*delta(y - 1)", 2), matrix)
    assert spikes(point)[0][1:] == pytest.approx((1, 2, 1.5))
    with pytest.raises(ProblemError, match="across"):
        structure.substituted(read("delta(x)", 2), matrix)
