"""What holds for every text. The examples are the same in every run."""

import math

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from solver._base.errors import ProblemError
from solver._formula import Formula, parse
from solver._formula.language.vocabulary import SPELLINGS
from solver._formula.reading.lexicon import SIGNS

CONSTANTS = {"sigma": 0.5, "T": 2.0, "a": 0.3}
X = np.array([-1.3, 0.4, 2.1])
seeded = settings(derandomize=True, deadline=None, max_examples=200, database=None)

fragments = st.one_of(
    st.sampled_from([*"xxta012e+-*/^(),.|<= _{}²⁻₀½\\", "np.", "if", "else", r"\left", r"\sqrt"]),
    st.sampled_from(sorted(SIGNS)),
    st.sampled_from(sorted(SPELLINGS)),
    st.characters(),
)


def expressions(leaves: list[str], templates: list[str]) -> st.SearchStrategy[str]:
    def extend(inner: st.SearchStrategy[str]) -> st.SearchStrategy[str]:
        return st.builds(str.format, st.sampled_from(templates), inner, inner)

    return st.recursive(st.sampled_from(leaves), extend, max_leaves=16)


LEAVES = ["x", "x", "t", "a", "2", "0.5", "pi"]
SMOOTH = ["{}+{}", "{}-{}", "{}*{}", "-({})", "({})^3", "({})/(1+({})^2)", "sin({})", "tanh({})"]
ROUGH = ["{}/{}", "{}^{}", "({})^-({})", "({}<{})", "(0<{}<={})", "abs({})", "max({}, {})"]
LOGIC = ["({}>0 and not {}>1)", "(({}>0 or x<0) & (t!={}))", "where(x>0, {}, {})", "sqrt({})"]
anything = expressions([*LEAVES, "1e-7", "3e20"], SMOOTH + ROUGH + LOGIC)


def potential(text: str) -> Formula:
    return parse(text, field="potential", constants=CONSTANTS)


def accepted(text: str) -> Formula:
    try:
        return potential(text)
    except ProblemError as error:
        if "undefined" not in str(error) and "overflows" not in str(error):
            raise
    return assume(False)


@seeded
@given(st.one_of(st.text(), st.lists(fragments, max_size=9).map("".join)))
def test_any_text_gives_a_formula_or_a_placed_mistake(text: str) -> None:
    try:
        formula = potential(text)
    except ProblemError as error:
        field, position = error.field, error.position
    else:
        assert formula(X, 0.7).shape == X.shape
        return
    assert field == "potential"
    assert position in range(len(text) + 1)


@seeded
@given(anything)
def test_printed_forms_parse_back_to_the_same_values(text: str) -> None:
    formula = accepted(text)
    assert potential(str(formula)) == formula
    np.testing.assert_array_equal(potential(str(formula))(X, 0.7), formula(X, 0.7))
    np.testing.assert_allclose(potential(formula.latex)(X, 0.7), formula(X, 0.7), 1e-9, 1e-12)


@seeded
@given(
    st.recursive(
        st.just(("x", X)),
        lambda inner: st.builds(
            lambda op, a, b: (f"({a[0]} {op[0]} {b[0]})", op[1](a[1], b[1])),
            st.sampled_from([("+", np.add), ("-", np.subtract), ("*", np.multiply)]),
            inner | st.sampled_from([("t", 0.7), ("pi", math.pi)]),
            inner,
        ),
    )
)
def test_sharing_and_overwriting_temporaries_change_no_value(case: tuple[str, np.ndarray]) -> None:
    text, expected = case
    np.testing.assert_array_equal(potential(text)(X, 0.7), expected)
    np.testing.assert_array_equal(potential(text)(X, [[0.7], [0.7]]), [expected, expected])


@seeded
@given(expressions(LEAVES, SMOOTH))
def test_slope_agrees_with_finite_differences(text: str) -> None:
    formula, step = accepted(text), 1e-6
    near, far = ((formula(X + h, 0.7) - formula(X - h, 0.7)) / (2 * h) for h in (step, 2 * step))
    # The difference of the two quotients bounds their truncation; the last term, their rounding.
    slack = np.abs(near - far) + 1e-6 * (1 + np.abs(near) + np.abs(formula(X, 0.7)))
    assert (np.abs(formula.slope(X, 0.7) - near) <= slack).all()
