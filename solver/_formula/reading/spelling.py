"""Guess what a misspelt word was meant to be."""

import difflib
import re
from collections.abc import Iterable

from solver._formula.language.names import MAX_NAME_LENGTH
from solver._formula.language.vocabulary import SPELLINGS

_IN_WORDS = {
    "sine": "sin",
    "sinus": "sin",
    "cosine": "cos",
    "cosinus": "cos",
    "tangent": "tan",
    "exponent": "exp",
    "exponential": "exp",
    "logarithm": "log",
    "squareroot": "sqrt",
    "heavyside": "heaviside",
}


def guess(word: str, constants: Iterable[str], is_symbol: bool) -> str | None:
    """The function or constant that was probably meant.

    Functions that look alike are often different, as are erf and erfi, or besselj and besselk.
    So a function is offered only for a slip of the finger, and a constant for any likeness.
    """
    lower = word.lower()[:MAX_NAME_LENGTH]
    known = {name.lower(): name for name in ("pi", "e", *sorted(constants)) if name != word}
    if same_letters := [key for key in known if sorted(key) == sorted(lower)]:
        return known[same_letters[0]]
    functions = [key for key in SPELLINGS if key != word and _is_slip(lower, key)]
    if lower in _IN_WORDS or len(functions) == 1:
        return _IN_WORDS.get(lower) or functions[0]
    similar = [] if is_symbol else difflib.get_close_matches(lower, known, cutoff=0.66)
    return next((known[key] for key in similar if len(key) > 1), None)


def _is_slip(typed: str, function: str) -> bool:
    """Two letters swapped, one doubled, an inner one left out, or log2 run into its argument."""
    slips = {function}
    for k, letter in enumerate(function):
        before, after = function[:k], function[k + 1 :]
        slips |= {before + after[:1] + letter + after[1:], before + 2 * letter + after}
        if before and after and function.isalpha() and len(function) > 3:
            slips.add(before + after)
    return typed in slips or (function[-1].isdigit() and re.sub("[xt]$", "", typed) == function)
