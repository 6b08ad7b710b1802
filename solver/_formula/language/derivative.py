"""Symbolic derivatives. A jump contributes nothing."""

import math
from collections.abc import Callable

from solver._formula.language.algebra import add, call, div, is_zero, mul, neg, sub
from solver._formula.language.tree import (
    CONDITIONS,
    HALF,
    ONE,
    TWO,
    ZERO,
    Node,
    fold,
    number,
    towards,
)

_STEPS = CONDITIONS | {"heaviside", "sign", "floor", "ceil", "round", "trunc"}
_PI = number(math.pi)
_ERF_SLOPE = number(2 / math.sqrt(math.pi))
# Below this, the quotient for the slope of sinc cancels more digits than its first term omits.
_SINC_SERIES_RANGE = number(1e-4)


def _square(u: Node) -> Node:
    return call("^", u, TWO)


def _bell(u: Node) -> Node:
    return mul(_ERF_SLOPE, call("exp", neg(_square(u))))


def _sinc_slope(u: Node, f: Node) -> Node:
    near_zero = call("<", call("abs", u), _SINC_SERIES_RANGE)
    quotient = div(sub(call("cos", mul(_PI, u)), f), u)
    return call("where", near_zero, mul(number(-(math.pi**2) / 3), u), quotient)


# The derivative of f(u) with respect to u, in terms of u and f.
_OUTER: dict[str, Callable[[Node, Node], Node]] = {
    "sin": lambda u, f: call("cos", u),
    "cos": lambda u, f: neg(call("sin", u)),
    "tan": lambda u, f: add(ONE, _square(f)),
    "cot": lambda u, f: neg(add(ONE, _square(f))),
    "sec": lambda u, f: mul(f, call("tan", u)),
    "csc": lambda u, f: neg(mul(f, call("cot", u))),
    "sinh": lambda u, f: call("cosh", u),
    "cosh": lambda u, f: call("sinh", u),
    "tanh": lambda u, f: _square(call("sech", u)),
    "coth": lambda u, f: neg(_square(call("csch", u))),
    "sech": lambda u, f: neg(mul(f, call("tanh", u))),
    "csch": lambda u, f: neg(mul(f, call("coth", u))),
    "asin": lambda u, f: div(ONE, call("sqrt", sub(ONE, _square(u)))),
    "acos": lambda u, f: neg(div(ONE, call("sqrt", sub(ONE, _square(u))))),
    "atan": lambda u, f: div(ONE, add(ONE, _square(u))),
    "asinh": lambda u, f: div(ONE, call("hypot", u, ONE)),
    "acosh": lambda u, f: div(ONE, call("sinh", f)),
    "atanh": lambda u, f: div(ONE, sub(ONE, _square(u))),
    "exp": lambda u, f: f,
    "expm1": lambda u, f: call("exp", u),
    "log": lambda u, f: div(ONE, u),
    "log2": lambda u, f: div(number(1 / math.log(2)), u),
    "log10": lambda u, f: div(number(1 / math.log(10)), u),
    "log1p": lambda u, f: div(ONE, add(ONE, u)),
    "sqrt": lambda u, f: div(HALF, f),
    "cbrt": lambda u, f: div(number(1 / 3), _square(f)),
    "abs": lambda u, f: call("sign", u),
    "erf": lambda u, f: _bell(u),
    "erfc": lambda u, f: neg(_bell(u)),
    "erfcx": lambda u, f: sub(mul(mul(TWO, u), f), _ERF_SLOPE),
    "normcdf": lambda u, f: div(_bell(div(u, number(math.sqrt(2)))), number(math.sqrt(8))),
    "sigmoid": lambda u, f: mul(f, call("sigmoid", neg(u))),
    "gamma": lambda u, f: mul(f, call("digamma", u)),
    "digamma": lambda u, f: call("polygamma", ONE, u),
    "sinc": _sinc_slope,
}


def derivative(root: Node, variable: str) -> Node:
    def rule(node: Node, slopes: list[Node]) -> Node:
        if node.op == "name":
            return ONE if node.label == variable else ZERO
        if node.op in _STEPS or all(map(is_zero, slopes)):
            return ZERO
        if node.op == "neg":
            return neg(slopes[0])
        if node.op in ("re", "im", "conj"):
            return call(node.op, slopes[0])
        if node.op == "abs" and node.args[0].is_complex:
            return div(call("re", mul(call("conj", node.args[0]), slopes[0])), node)
        if node.op == "where":
            return _branches(call("!=", node.args[0], ZERO), slopes[1], slopes[2])
        if len(slopes) == 1:
            return mul(slopes[0], _OUTER[node.op](node.args[0], node))
        return _binary(node, *slopes)

    return fold(root, rule, towards(variable))


def _branches(condition: Node, then: Node, otherwise: Node) -> Node:
    # As products with indicators, so that a flat branch stays flat under sqrt(max(x, 0)).
    return add(mul(condition, then), mul(call("not", condition), otherwise))


def _binary(f: Node, du: Node, dv: Node) -> Node:
    u, v = f.args
    match f.op:
        case "+":
            return add(du, dv)
        case "-":
            return sub(du, dv)
        case "*":
            return add(mul(du, v), mul(u, dv))
        case "/":
            return sub(div(du, v), mul(f, div(dv, v)))
        case "^":
            by_base = mul(du, mul(v, u if v is TWO else call("^", u, sub(v, ONE))))
            return add(by_base, mul(dv, mul(f, call("log", u))))
        case "nthroot":
            return mul(du, div(f, mul(v, u)))
        case "max":
            return _branches(call(">=", u, v), du, dv)
        case "min":
            return _branches(call("<=", u, v), du, dv)
        case "mod" | "fmod":
            return sub(du, mul(dv, call("floor" if f.op == "mod" else "trunc", div(u, v))))
        case "polygamma":
            return mul(dv, call("polygamma", add(u, ONE), v))
        case "hypot":
            return div(add(mul(u, du), mul(v, dv)), f)
        case "atan2":
            return div(sub(mul(v, du), mul(u, dv)), add(_square(u), _square(v)))
    # What remains is a Bessel function, whose order u is constant.
    below, above = call(f.op, sub(u, ONE), v), call(f.op, add(u, ONE), v)
    return mul(dv, mul(HALF, sub(below, above) if f.op == "besselj" else add(below, above)))
