"""What is refused, and how it is explained."""

import cProfile
import pstats
from collections.abc import Callable

import pytest

from solver._base.errors import ProblemError
from solver._formula import check_parameter_name, parse
from solver._formula.language.mistakes import MAX_LENGTH, MAX_NESTING

CONSTANTS = {"sigma": 0.5, "T": 2.0, "a": 0.3}


def refusal(text: str, field: str = "potential") -> ProblemError:
    with pytest.raises(ProblemError) as caught:
        parse(text, field=field, constants=CONSTANTS)
    assert caught.value.field == field
    assert field in str(caught.value)
    return caught.value


@pytest.mark.parametrize(
    ("text", "position", "advice"),
    [
        (" $ $ ", 0, "empty"),
        ("V(x) = ", 0, "empty"),
        ("1 + exp(-x^2", 7, 'Add ")"'),
        ("x + 1)", 5, "closes nothing"),
        ("Sin[x)", 5, "matching pair"),
        ("2|x", 1, "abs("),
        ("x² +", 3, "after it"),
        ("x * / 2", 4, "before it"),
        ("V(x) = 2*sinn(x)", 9, "Did you mean sin?"),
        ("epx(x)", 0, "Did you mean exp?"),
        ("cosine(x)", 0, "Did you mean cos?"),
        ("A*x", 0, "Did you mean a?"),
        ("1 + exp", 4, "exp(x)"),
        ("x2", 0, "x^2"),
        ("(x-1)2", 5, "operator is missing"),
        ("1 000", 2, "operator is missing"),
        ("x = 1", 2, "=="),
        ("sin(x) = 0", 7, "=="),
        ("V(r) = r^2", 2, "in x"),
        ("where(x<0,5, 1, 2)", 0, "takes 3 arguments, not 4"),
        ("heaviside(x-0,5)", 14, "x - 0.5"),
        ("(x > 0) & (x < 1)*5", 10, "not a comparison"),
        (r"\mathbb{1}_{[0,1]}(x)", 0, "0 <= x <= 1"),
        ("2*(x, t)", 2, "commas"),
        ("x if x > 0", 9, "where("),
        (r"\int x", 0, "not supported"),
        ("besselj(x, 1)", 8, "constant"),
        ("x + 2*u", 6, "nonlinear"),
        ("x + 9^9^9^9", 6, "overflow"),
        ("x + 1e999", 4, "overflow"),
        ("x + exp(1000*T)", 4, "overflow"),
        ("x + 1/(T - 2)", 4, "undefined"),
        ("x*sqrt(-a)", 2, "undefined"),
        ("inf - inf", 0, "undefined"),
        ("x[0]^2", 1, "index"),
        ("log2x", 0, "Did you mean log2?"),
        ("heavside(x)", 0, "Did you mean heaviside?"),
        ("rectangularPulse(1, x)", 0, "1 or 3"),
        ("normpdf(x, 0, 1, 2)", 0, "1 to 3"),
        ("normpdf(x-0,5)", 10, "ambiguous"),
        ("norm.pdf(x, scale=2, loc=1)", 21, "out of place"),
        ("x.real", 1, "no meaning"),
    ],
)
def test_mistake_has_position_and_advice(text: str, position: int, advice: str) -> None:
    error = refusal(text)
    assert error.position == position
    assert f"position {position + 1}:" in str(error)
    assert advice in str(error)


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        ("x^2/4t", "(x^2/4)*t", "x^2/(4t)"),
        ("x^2/4 t", "(x^2/4)*t", "x^2/(4 t)"),
        ("1/2x", "(1/2)*x", "1/(2x)"),
        ("1/2(x+1)", "(1/2)*(x+1)", "1/(2(x+1))"),
        ("1/(x+1)(x-1)", "(1/(x+1))*(x-1)", "1/((x+1)(x-1))"),
        ("x/2σ²", "(x/2)*σ²", "x/(2σ²)"),
        ("e^2x", "e^(2x)", "(e^2)*x"),
        ("e^-at", "e^(-at)", "(e^-a)*t"),
        ("e^-a t", "e^(-a t)", "(e^-a)*t"),
        ("2^3x", "2^(3x)", "(2^3)*x"),
        ("sin^-1(x)", "asin(x)", "1/sin(x)"),
        (r"\cosh^{-1} x", "acosh(x)", "1/cosh(x)"),
        ("sin x/2", "sin(x)/2", "sin(x/2)"),
        ("sin pi*x", "sin(pi)*x", "sin(pi*x)"),
        ("sin x (1+x)", "sin(x (1+x))", "sin(x)*(1+x)"),
        ("ln 2 x", "ln(2 x)", "ln(2)*x"),
        ("√2x", "√(2x)", "√(2)*x"),
        ("asinx", "asin x", "a sin x"),
        ("1,000", "1.000", "1000"),
        ("log(0,5)", "0.5", "0, 5"),
        ("max(sin(x), 0,5)", "0.5", "0, 5"),
        ("log(2, x)", "log(x)/log(2)", "log(2)/log(x)"),
        ("2½", "(2 + 1/2)", "2*1/2"),
        ("2e-x", "2*e^(-…)", "2*e - …"),
        ("sinc(x)", "Sinc[x]", "np.sinc(x)"),
        ("1_{x>0}(x)", "1_{x>0}", "1_{x>0}*x"),
        ("|x-2|x|-1|", "abs(…)*…*abs(…)", "abs(…*abs(…)…)"),
    ],
)
def test_both_readings_are_shown(text: str, first: str, second: str) -> None:
    message = str(refusal(text))
    assert "ambiguous" in message
    assert f'"{first}"' in message
    assert f'"{second}"' in message


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("b*x", "b"),
        ("kx^2", "k"),
        ("cos(ωt)", "omega"),
        (r"\cos(\omega_{0}t)", "omega_0"),
        ("V₀ x", "V_0"),
        ("γ(x+1)", "gamma"),
        ("Δ(x+1)", "Delta"),
        ("x - E", "E"),
        ("depth*(x<0)", "depth"),
        ("lambda x^2", "lambda"),
    ],
)
def test_offered_parameter_mends_the_formula(text: str, name: str) -> None:
    assert refusal(text).unknown == name
    assert name in parse(text, field="potential", constants={**CONSTANTS, name: 1.0}).names


@pytest.mark.parametrize("text", ["sinn(x)", "sum(x)", "conj(x)", "nan", "x +", "q" * 100])
def test_no_parameter_is_offered_where_none_would_help(text: str) -> None:
    assert refusal(text).unknown is None


@pytest.mark.parametrize(
    "name", ["besselk", "bessely", "erfi", "erfinv", "gammaln", "lognpdf", "logit", "sind", "sqr"]
)
def test_another_function_is_not_offered_as_a_spelling(name: str) -> None:
    assert "Did you mean" not in str(refusal(f"{name}(x)"))


def test_initial_data_cannot_depend_on_time() -> None:
    error = refusal("exp(-xt)", "initial")
    assert "cannot depend on t" in str(error)
    assert error.unknown is None


@pytest.mark.parametrize("key", ["β", "beta", r"\beta", "𝛽", r"\[Beta]"])
def test_spellings_of_a_parameter_are_one_name(key: str) -> None:
    assert check_parameter_name(key) == "beta"
    assert parse(r"β + beta + \beta", field="initial", constants={key: 2})(0.0) == 6


@pytest.mark.parametrize(
    "name", ["x", "X", "t", "T", "σ", "π", "e", "Exp", "delta", "if", "", "2a", "a b", "<b>", 3]
)
def test_reserved_and_malformed_names_are_refused(name: str) -> None:
    with pytest.raises(ProblemError) as caught:
        check_parameter_name(name)
    assert caught.value.field == "parameters"


def test_two_values_for_one_name_are_refused() -> None:
    with pytest.raises(ProblemError, match="twice"):
        parse("beta", field="initial", constants={"β": 1, "beta": 2})


def test_parameter_takes_precedence_over_a_shared_name() -> None:
    constants = {"gamma": 2.0, "H": 3.0, "E": 5.0}
    formula = parse("gamma(x) + H(x) + E^x + Γ(x)", field="initial", constants=constants)
    assert formula(3.0) == 6 + 9 + 125 + 2
    assert parse(str(formula), field="initial", constants=constants) == formula


def calls_in(job: Callable[[], object]) -> int:
    """A measure of work that is the same on a slow machine and a fast one."""
    parse("x", field="potential", constants={})  # loads the grammar
    with cProfile.Profile(builtins=False) as profile:
        job()
    return pstats.Stats(profile).total_calls


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("+".join("x" * (MAX_LENGTH // 2)), MAX_LENGTH // 2),
        ("/".join("x" * (MAX_LENGTH // 2)), 1),
        ("-" * 1001 + "x", -1),
        ("^".join("x" * MAX_NESTING), 1),
        ("(" * MAX_NESTING + "x" + ")" * MAX_NESTING, 1),
        ("(0<" * 90 + "x" + "<2)" * 90, 1),
    ],
    ids=["sum", "quotient", "signs", "tower", "brackets", "chains"],
)
def test_largest_formulas_take_work_in_step_with_their_length(text: str, value: float) -> None:
    calls = calls_in(lambda: parse(text, field="potential", constants={})(1.0))
    assert len(text) < calls < 150 * len(text)
    formula = parse(text, field="potential", constants={})
    assert formula(1.0) == value
    assert "x" in str(formula)
    assert "x" in formula.latex
    assert formula.slope(1.0).shape == ()


@pytest.mark.parametrize(
    "text",
    ["x" * 10**7, "(" * 1000, "x^" * 1000 + "x", "sin " * 1000 + "x", "|" * 999 + "x" + "|" * 999],
    ids=["length", "brackets", "tower", "functions", "bars"],
)
def test_limits_are_refused_after_little_work(text: str) -> None:
    assert calls_in(lambda: refusal(text)) < 30 * MAX_LENGTH
    assert "limit" in str(refusal(text))
