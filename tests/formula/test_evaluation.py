"""A formula as a function on arrays, and as a value."""

import math
import pickle
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from solver._formula import Formula, parse

pytestmark = pytest.mark.filterwarnings("error")


def potential(text: str, **constants: float) -> Formula:
    return parse(text, field="potential", constants={"sigma": 0.5, "T": 2.0, **constants})


def bessel_series(order: int, x: float, sign: int) -> float:
    terms = (
        sign**k * (x / 2) ** (2 * k + order) / (math.factorial(k) * math.factorial(k + order))
        for k in range(20)
    )
    return sum(terms)


AS_IN_MATH = "sin cos tan sinh cosh tanh asin acos atan asinh atanh exp expm1 log log2 log10 log1p"
REFERENCES: dict[str, Callable[[float], float]] = {
    **{f"{name}(x)": getattr(math, name) for name in AS_IN_MATH.split()},
    **{f"{name}(x)": getattr(math, name) for name in ["sqrt", "cbrt", "erf", "erfc", "gamma"]},
    "acosh(1 + x)": lambda x: math.acosh(1 + x),
    "sec(x)": lambda x: 1 / math.cos(x),
    "csc(x)": lambda x: 1 / math.sin(x),
    "cot(x)": lambda x: 1 / math.tan(x),
    "sech(x)": lambda x: 1 / math.cosh(x),
    "csch(x)": lambda x: 1 / math.sinh(x),
    "coth(x)": lambda x: 1 / math.tanh(x),
    "arccot(x)": lambda x: math.pi / 2 - math.atan(x),
    "arsech(x)": lambda x: math.log((1 + math.sqrt(1 - x * x)) / x),
    "erfcx(x)": lambda x: math.exp(x * x) * math.erfc(x),
    "normcdf(x)": lambda x: math.erfc(-x / math.sqrt(2)) / 2,
    "sigmoid(x)": lambda x: 1 / (1 + math.exp(-x)),
    "np.sinc(x)": lambda x: math.sin(math.pi * x) / (math.pi * x),
    "besselj(1, x)": lambda x: bessel_series(1, x, -1),
    "besseli(2, x)": lambda x: bessel_series(2, x, 1),
    "atan2(x, x^2 - 1)": lambda x: math.atan2(x, x * x - 1),
    "hypot(x, 1 - x)": lambda x: math.hypot(x, 1 - x),
    "mod(-7x, 1 + x)": lambda x: (-7 * x) % (1 + x),
    "rem(-7x, 1 + x)": lambda x: math.fmod(-7 * x, 1 + x),
    "nthroot(-x, 5)": lambda x: -(x**0.2),
    "max(x, 1 - x) + min(x^2, 0.5)": lambda x: max(x, 1 - x) + min(x * x, 0.5),
    "floor(3x) + 2ceil(3x) + 4round(3x)": lambda x: 3 * int(3 * x) + 2 + 4 * round(3 * x),
    "|x - 0.5| + sign(x - 0.5)": lambda x: abs(x - 0.5) + math.copysign(1, x - 0.5),
    "x^x + 2^x": lambda x: x**x + 2**x,
    **{f"x^({p})": (lambda x, p=p: x**p) for p in (0, 1, 2, 3, 7, 16, 17, -1, -6, 0.5, -0.5, 1.5)},
}


@pytest.mark.parametrize("text", REFERENCES)
def test_value_and_slope_of_each_function(text: str) -> None:
    formula, reference, x = potential(text), np.vectorize(REFERENCES[text]), np.array([0.31, 0.8])
    np.testing.assert_allclose(formula(x), reference(x), rtol=1e-13)
    difference = (reference(x + 1e-6) - reference(x - 1e-6)) / 2e-6
    np.testing.assert_allclose(formula.slope(x), difference, rtol=1e-7)


@pytest.mark.parametrize("text", ["3", "x", "t", "x^2", "t^2", "x*t", "(x > t)*x + sin(t)*x^2"])
@pytest.mark.parametrize(
    ("x_shape", "t_shape"), [((), ()), ((4,), ()), ((), (3,)), ((1, 4), (3, 1)), ((0,), ())]
)
def test_result_is_a_new_array_of_the_broadcast_shape(
    text: str, x_shape: tuple[int, ...], t_shape: tuple[int, ...]
) -> None:
    generator, formula = np.random.default_rng(0), potential(text)
    x, t = generator.random(x_shape), generator.random(t_shape)
    x.flags.writeable = t.flags.writeable = False
    result = formula(x, t)
    assert result.shape == np.broadcast_shapes(x_shape, t_shape)
    assert result.dtype == np.float64
    expected = [formula(float(a), float(b)) for a, b in np.broadcast(x, t)]
    result += 1
    np.testing.assert_allclose(formula(x, t).ravel(), expected, rtol=1e-14)


@pytest.mark.parametrize("text", ["1", "x", "x^2/(1 + x^2) + t*x", "where(x > 0, x, t)"])
@pytest.mark.parametrize("size", [5, 301])
def test_memory_order_is_kept(text: str, size: int) -> None:
    x, formula = np.random.default_rng(0).normal(size=(size, size)).T, potential(text)
    result = formula(x, 0.3)
    assert result.flags.f_contiguous
    np.testing.assert_array_equal(result, [formula(row, 0.3) for row in x])
    np.testing.assert_array_equal(result[::-1], formula(x[::-1], 0.3))


def test_integers_are_computed_as_floats() -> None:
    np.testing.assert_array_equal(potential("x^-1 + t^40")([1, 2], 10), [1e40, 1e40])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("heaviside(x)*sqrt(x)", [0, 0, 2]),
        ("(x > 0)*log(x)", [0, 0, math.log(4)]),
        ("-sqrt(x)*2*(x > 0)/x*log2(x)", [0, 0, -2]),
        ("(1 - heaviside(x))*sqrt(-x)", [1, 0, 0]),
        ("(x > 0)*(log(x) < 2)", [0, 0, 1]),
        ("inf*(x > 1)", [0, 0, np.inf]),
        ("x > 0 and log(x) < 2", [0, 0, 1]),
        ("x <= 0 or log(x) > 2", [1, 1, 0]),
        ("where(x > 0, sqrt(x), 7)", [7, 7, 2]),
        ("(T < 0)*x*log(x) + where(T > 2, 1/(T - 2), 1)", [1, 1, 1]),
        ("sqrt(x) < 1", [np.nan, 1, 0]),
        ("not sqrt(x) != 2", [np.nan, 0, 1]),
        ("where(sqrt(x) < 1, 1, 2)", [np.nan, 1, 2]),
        ("max(sqrt(x), 1)", [np.nan, 1, 2]),
        ("x*(x >= 0)/x", [0, np.nan, 1]),
        ("1/x + exp(999x)", [-1, np.inf, np.inf]),
        ("heaviside(x) + UnitStep[x]", [0, 1.5, 2]),
    ],
)
def test_undefined_values_show_unless_switched_off(text: str, expected: list[float]) -> None:
    np.testing.assert_allclose(potential(text)([-1, 0, 4]), expected)


def test_slope_is_zero_where_the_formula_is_switched_off() -> None:
    for text in ("(x > 0)*sqrt(x)", "sqrt(max(x, 0))", "where(x > 0, sqrt(x), 1)"):
        np.testing.assert_array_equal(potential(text).slope([-1, 4]), [0, 0.25])


def test_formulas_are_equal_by_meaning() -> None:
    formula = potential("a*x^2", a=1, unused=2)
    same = potential("V = a x²", a=1.0, T=9)
    assert formula == same
    assert hash(formula) == hash(same)
    assert formula != potential("a*x^2", a=2)
    assert formula != potential("a*x^3", a=1)


def test_formula_is_immutable_and_survives_pickling() -> None:
    formula = potential("β·x + σ", β=3)
    formula(1.0)
    copy = pickle.loads(pickle.dumps(formula))
    assert (copy, copy.text, copy(1.0)) == (formula, "β·x + σ", 3.5)
    with pytest.raises(AttributeError):
        formula.text = "x"


def test_names_are_those_used() -> None:
    assert potential("π e^x β/T", beta=1, a=2).names == {"x", "beta", "T"}


@pytest.mark.parametrize(
    ("text", "canonical", "latex"),
    [
        ("x²/(t+1)", "x^2/(t + 1)", r"\frac{x^{2}}{t + 1}"),
        ("-1/2 σ V0", "-1/2*sigma*V0", r"-\frac{1}{2} \, \sigma \, V_{0}"),
        ("2(|x|<1)", "2*(abs(x) < 1)", r"2 \, \left[\left|x\right| \lt 1\right]"),
        ("x*2.5e-7", "x*2.5e-7", r"x \cdot 2.5 \times 10^{-7}"),
        ("well_depth # <b>", "well_depth", r"\mathrm{well}_{\mathrm{depth}}"),
    ],
)
def test_printed_forms(text: str, canonical: str, latex: str) -> None:
    formula = potential(text, V0=1, well_depth=2)
    assert (str(formula), formula.latex) == (canonical, latex)


def test_threads_parse_and_evaluate_independently() -> None:
    shared, x = potential("exp(-x^2)*(x + t)"), np.linspace(-1, 1, 20_000)

    def work(k: int) -> None:
        np.testing.assert_allclose(potential(f"|x| + {k} x")(x), np.abs(x) + k * x)
        np.testing.assert_allclose(shared(x, k), np.exp(-(x**2)) * (x + k))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(60)))
