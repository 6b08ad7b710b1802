"""Constructors that simplify, for the trees which are derived from the user's."""

import numpy as np

from .kernels import KERNELS
from .tree import ONE, ZERO, Node, apply, number, results

Line = tuple[Node, Node]  # slope, intercept


def is_zero(node: Node) -> bool:
    return node.op == "number" and node.value == 0


def call(op: str, *args: Node) -> Node:
    """An operation, carried out at once if its arguments are numbers."""
    if any(arg.op != "number" for arg in args):
        return apply(op, *args)
    with np.errstate(all="ignore"):
        return number(KERNELS[op](*(np.float64(arg.value) for arg in args)))


def neg(a: Node) -> Node:
    return a if is_zero(a) else a.args[0] if a.op == "neg" else call("neg", a)


def add(a: Node, b: Node) -> Node:
    return b if is_zero(a) else a if is_zero(b) else call("+", a, b)


def sub(a: Node, b: Node) -> Node:
    return a if is_zero(b) else neg(b) if is_zero(a) else call("-", a, b)


def mul(a: Node, b: Node) -> Node:
    if is_zero(a) or is_zero(b):
        return ZERO
    return b if a is ONE else a if b is ONE else call("*", a, b)


def div(a: Node, b: Node) -> Node:
    return a if is_zero(a) or b is ONE else call("/", a, b)


def lines(root: Node, variable: str) -> dict[Node, Line | None]:
    """The slope and intercept of each node that is affine in the variable; else None."""

    def rule(node: Node, parts: list[Line | None]) -> Line | None:
        if variable not in node.variables:
            return ZERO, node
        known = [part for part in parts if part is not None]
        if len(known) < len(parts):
            return None
        match node.op, known:
            case "name", _:
                return ONE, ZERO
            case "neg", [(a, b)]:
                return neg(a), neg(b)
            case "+", [(a, b), (c, d)]:
                return add(a, c), add(b, d)
            case "-", [(a, b), (c, d)]:
                return sub(a, c), sub(b, d)
            case "*", [(a, b), (c, d)] if is_zero(a) or is_zero(c):
                return add(mul(a, d), mul(b, c)), mul(b, d)
            case "/", [(a, b), (c, d)] if is_zero(c):
                return div(a, d), div(b, d)
        return None

    return results(root, rule)
