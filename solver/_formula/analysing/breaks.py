"""Find the jumps, kinks and poles that do not lie along the axes."""

import math
import sys
from collections.abc import Iterator
from typing import Literal

import numpy as np

from solver._formula.analysing.separation import count_axes, factors
from solver._formula.language.algebra import real_and_imaginary, sub
from solver._formula.language.kernels import KERNELS
from solver._formula.language.tree import CONDITIONS, ONE, RELATIONS, Node, apply, fold, walk

Break = Literal["pole", "jump", "kink"]
_Range = tuple[float, float]

_ANYTHING = (-math.inf, math.inf)
_POSITIVE = (sys.float_info.min, math.inf)
_RANGES = {
    **dict.fromkeys(("sin", "cos", "sign"), (-1.0, 1.0)),
    **dict.fromkeys((*CONDITIONS, "heaviside"), (0.0, 1.0)),
    **dict.fromkeys(("abs", "hypot"), (0.0, math.inf)),
    **dict.fromkeys(("exp", "sech", "sigmoid", "normcdf", "erfc"), _POSITIVE),
    "cosh": (1.0, math.inf),
}
_INCREASING = frozenset({"sqrt", "cbrt", "log", "sinh", "tanh", "atan", "erf", "max", "min", "+"})

# What a function does where its first argument is zero.
_AT_ZERO: dict[str, Break] = {
    **dict.fromkeys(("log", "log2", "log10", "coth", "csch"), "pole"),
    **dict.fromkeys(("sign", "heaviside", "atan2"), "jump"),
    **dict.fromkeys(("abs", "sqrt", "cbrt", "nthroot"), "kink"),
}
# These break at other levels, or at many.
_ELSEWHERE: dict[str, Break] = {
    **dict.fromkeys(("tan", "cot", "sec", "csc", "gamma", "atanh"), "pole"),
    **dict.fromkeys(("floor", "ceil", "round", "trunc", "mod", "fmod"), "jump"),
    **dict.fromkeys(("asin", "acos", "acosh"), "kink"),
}


def oblique(root: Node) -> Break | None:
    """The worst kind that cannot be ruled out."""
    found = {
        kind
        for node in walk(root, below=lambda node: node.args if count_axes(node) > 1 else ())
        if count_axes(node) > 1
        for kind, place in _breaks(node)
        if place is None or any(count_axes(f) > 1 and _may_vanish(f) for f in factors(place))
    }
    worst: tuple[Break, ...] = ("pole", "jump", "kink")
    return next((kind for kind in worst if kind in found), None)


def _breaks(node: Node) -> Iterator[tuple[Break, Node | None]]:
    """The kind, and what is zero there if that is known."""
    u, v = node.args[0], node.args[-1]
    if node.op in RELATIONS or node.op in ("max", "min"):
        yield "jump" if node.op in RELATIONS else "kink", sub(u, v)
    elif node.op == "/":
        yield "pole", v
    elif node.op == "^" and not (v.op == "number" and v.value >= 0 and v.value.is_integer()):
        yield "kink" if v.value > 0 else "pole", u
    elif node.op == "hypot":
        yield "kink", apply("+", apply("abs", u), apply("abs", v))
    elif node.op == "log1p":
        yield "pole", apply("+", ONE, u)
    elif node.op in _AT_ZERO:
        yield _AT_ZERO[node.op], u
    elif node.op in _ELSEWHERE:
        yield _ELSEWHERE[node.op], None


def _may_vanish(node: Node) -> bool:
    if node.op == "exp":
        return False
    ranges = [fold(part, _range) for part in real_and_imaginary(node)]
    return not any(lo > 0 or hi < 0 for lo, hi in ranges)


@np.errstate(all="ignore")
def _range(node: Node, ranges: list[_Range]) -> _Range:
    """Bounds on the values, for all x and t ≥ 0, by interval arithmetic."""
    match node.op, ranges:
        case "number", _:
            return node.value, node.value
        case "name", _:
            return (0.0, math.inf) if node.label == "t" else _ANYTHING
        case "neg", [(a, b)]:
            return -b, -a
        case "-", [(a, b), (c, d)]:
            ends = [a - d, b - c]
        case "*", [(a, b), _] if node.args[0] is node.args[1]:
            ends = [size * size for size in (max(a, -b, 0.0), max(-a, b))]
        case "*", [first, second]:
            ends = [p * q if p and q else 0.0 for p in first for q in second]
        case "/", [first, (c, d)] if c > 0 or d < 0:
            ends = [p / q if math.isfinite(q) else 0.0 for p in first for q in (c, d)]
        case "^", [(a, b), (c, d)] if c == d and (a >= 0 or c % 2 == 0):
            ends = np.power([max(a, -b, 0.0), max(-a, b)], c).tolist()
        case op, _ if op in _INCREASING:
            ends = KERNELS[op](*np.array(ranges)).tolist()
        case op, _:
            return _RANGES.get(op, _ANYTHING)
    return _ANYTHING if any(map(math.isnan, ends)) else (min(ends), max(ends))
