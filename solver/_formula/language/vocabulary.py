"""The functions that a formula may call, under the names that other systems give them."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

from solver._formula.language.tree import (
    CONDITIONS,
    HALF,
    ONE,
    SERIES,
    TWO,
    ZERO,
    Node,
    apply,
    name,
)


class Function(NamedTuple):
    build: Callable[..., Node]
    fewest: int = 1
    most: float = 1


def truth(node: Node) -> Node:
    return node if node.op in CONDITIONS else apply("!=", node, ZERO)


def logarithm(argument: Node, base: Node | None = None) -> Node:
    if base is None or base is name("e"):
        return apply("log", argument)
    if base.op == "number" and base.value in (2, 10):
        return apply(f"log{base.value:.0f}", argument)
    return apply("/", apply("log", argument), apply("log", base))


def root(argument: Node, degree: Node) -> Node:
    """The real root, so that an odd one is defined for negative arguments too."""
    if degree.op == "number" and degree.value in (2, 3):
        return apply("sqrt" if degree.value == 2 else "cbrt", argument)
    if degree.op == "number" and degree.value % 2 == 1:
        return apply("nthroot", argument, degree)
    return apply("^", argument, apply("/", ONE, degree))


def series(op: str, term: Node, index: Node, first: Node, last: Node) -> Node:
    return apply(op, term, first, last, label=index.label)


def _plain(op: str, count: int = 1) -> Function:
    return Function(partial(apply, op), count, count)


def _repeated(op: str, each: Callable[[Node], Node] = lambda node: node) -> Function:
    return Function(lambda *args: reduce(partial(apply, op), map(each, args)), 2, math.inf)


def _of_reciprocal(op: str) -> Function:
    return Function(lambda u: apply(op, apply("/", ONE, u)))


def _box(u: Node) -> Node:
    return apply("heaviside", apply("-", HALF, apply("abs", u)), HALF)


def _pulse(*args: Node) -> Node:
    if len(args) == 1:
        return _box(*args)
    start, end, u = args
    rise, fall = apply("-", u, start), apply("-", end, u)
    return apply("*", apply("heaviside", rise, HALF), apply("heaviside", fall, HALF))


def _standardised(u: Node, mean: Node, deviation: Node) -> Node:
    centred = u if mean is ZERO else apply("-", u, mean)
    return centred if deviation is ONE else apply("/", centred, deviation)


def _normal_density(u: Node, mean: Node = ZERO, deviation: Node = ONE) -> Node:
    square = apply("^", _standardised(u, mean, deviation), TWO)
    area = apply("sqrt", apply("*", TWO, name("pi")))
    bell = apply("exp", apply("/", apply("neg", square), TWO))
    return apply("/", bell, area if deviation is ONE else apply("*", deviation, area))


def _normal_distribution(u: Node, mean: Node = ZERO, deviation: Node = ONE) -> Node:
    return apply("normcdf", _standardised(u, mean, deviation))


_UNARY = (
    "sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan asinh acosh atanh exp "
    "expm1 log2 log10 log1p sqrt cbrt abs sign floor ceil round trunc erf erfc erfcx gamma sinc "
    "sigmoid delta"
)
_BINARY = "atan2 hypot mod fmod besselj besseli"

FUNCTIONS: dict[str, Function] = {
    **{op: _plain(op) for op in _UNARY.split()},
    **{op: _plain(op, 2) for op in _BINARY.split()},
    "acot": _of_reciprocal("atan"),
    "asec": _of_reciprocal("acos"),
    "acsc": _of_reciprocal("asin"),
    "acoth": _of_reciprocal("atanh"),
    "asech": _of_reciprocal("acosh"),
    "acsch": _of_reciprocal("asinh"),
    "ln": _plain("log"),
    "log": Function(logarithm, 1, 2),
    "nthroot": Function(root, 2, 2),
    "power": _plain("^", 2),
    "add": _plain("+", 2),
    "subtract": _plain("-", 2),
    "multiply": _plain("*", 2),
    "divide": _plain("/", 2),
    "negative": _plain("neg"),
    "square": Function(lambda u: apply("^", u, TWO)),
    "reciprocal": Function(lambda u: apply("/", ONE, u)),
    "exp2": Function(lambda u: apply("^", TWO, u)),
    "factorial": Function(lambda u: apply("gamma", apply("+", u, ONE))),
    "max": _repeated("max"),
    "min": _repeated("min"),
    "clip": Function(lambda u, lo, hi: apply("min", apply("max", u, lo), hi), 3, 3),
    "ramp": Function(lambda u: apply("max", u, ZERO)),
    "heaviside": Function(lambda u, at_zero=HALF: apply("heaviside", u, at_zero), 1, 2),
    "unitstep": Function(lambda u: apply("heaviside", u, ONE)),
    "rect": Function(_box),
    "rectangularpulse": Function(_pulse, 1, 3),
    "normpdf": Function(_normal_density, 1, 3),
    "normcdf": Function(_normal_distribution, 1, 3),
    "ndtr": _plain("normcdf"),
    "unitbox": Function(lambda u: apply("<=", apply("abs", u), HALF)),
    "unittriangle": Function(lambda u: apply("max", apply("-", ONE, apply("abs", u)), ZERO)),
    "where": _plain("where", 3),
    "boole": Function(truth),
    "logical_and": _repeated("and", truth),
    "logical_or": _repeated("or", truth),
    "logical_not": Function(lambda u: apply("not", truth(u))),
    "float": Function(lambda u: u),
    "ones_like": Function(lambda u: ONE),
    "zeros_like": Function(lambda u: ZERO),
    "full_like": Function(lambda u, value: value, 2, 2),
    "j0": Function(lambda u: apply("besselj", ZERO, u)),
    "j1": Function(lambda u: apply("besselj", ONE, u)),
    **{op: _plain(op) for op in ("re", "im", "conj")},
    **{op: Function(partial(series, op), 4, 4) for op in SERIES},
    # Its arguments are lists, which only the builder knows.
    "piecewise": Function(lambda: ZERO, 1, math.inf),
}

_SYNONYMS = {
    "tan": "tg",
    "cot": "ctg cotan",
    "csc": "cosec",
    "csch": "cosech",
    "atan": "arctg",
    "atan2": "arctan2",
    "abs": "absolute fabs realabs",
    "sign": "sgn signum",
    "ceil": "ceiling",
    "round": "rint",
    "trunc": "fix integerpart",
    "mod": "remainder",
    "fmod": "rem",
    "cbrt": "cuberoot",
    "nthroot": "surd",
    "power": "pow",
    "max": "maximum fmax",
    "min": "minimum fmin",
    "clip": "clamp",
    "ramp": "relu",
    "heaviside": "heavisidetheta step",
    "rect": "heavisidepi",
    "delta": "dirac diracdelta",
    "where": "if ifelse",
    "boole": "indicator",
    "float": "double float64 asarray",
    "sigmoid": "expit logisticsigmoid",
    "besselj": "jv",
    "logical_and": "and",
    "logical_or": "or",
    "logical_not": "not",
}
_INVERTIBLE = "sin cos tan cot sec csc sinh cosh tanh coth sech csch"

# Only some problems have these functions, so their names are free for parameters.
SERIES_SPELLINGS = {"sum": "sum", "prod": "prod", "product": "prod"}
COMPLEX_SPELLINGS = {
    **{key: key for key in ("re", "im", "conj")},
    **{"real": "re", "imag": "im", "conjugate": "conj"},
}

# Every other spelling, in lower case, with its key in FUNCTIONS.
SPELLINGS: dict[str, str] = {
    **{key: key for key in FUNCTIONS if key not in SERIES | COMPLEX_SPELLINGS},
    **{spelling: key for key, spellings in _SYNONYMS.items() for spelling in spellings.split()},
    **{f"arc{op}": f"a{op}" for op in _INVERTIBLE.split()},
    **{f"ar{op}": f"a{op}" for op in _INVERTIBLE.split() if op.endswith("h")},
}
