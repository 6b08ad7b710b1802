"""Constructors that simplify, for the trees which are derived from the user's."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from solver._formula.language.kernels import KERNELS
from solver._formula.language.tree import ONE, ZERO, Node, apply, fold, number, results, towards

Line = tuple[Node, Node]  # slope, intercept


def is_zero(node: Node) -> bool:
    return node.op == "number" and node.value == 0


def is_constant(node: Node) -> bool:
    return node.op in ("number", "complex")


def constant(value: complex) -> Node:
    if isinstance(value, complex):
        return apply("complex", number(value.real), number(value.imag))
    return number(value)


def value_of(node: Node) -> Any:
    """A constant as a NumPy scalar."""
    return KERNELS["complex"](*map(value_of, node.args)) if node.args else np.float64(node.value)


def call(op: str, *args: Node) -> Node:
    """An operation, carried out at once if its arguments are constants."""
    if op == "delta" or not all(map(is_constant, args)):
        return apply(op, *args)
    with np.errstate(all="ignore"):
        return constant(np.asarray(KERNELS[op](*map(value_of, args))).item())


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


def total(terms: Iterable[Node]) -> Node:
    return _in_pairs(add, list(terms) or [ZERO])


def product(factors: Iterable[Node]) -> Node:
    return _in_pairs(mul, list(factors) or [ONE])


def extreme(op: str, nodes: Iterable[Node]) -> Node:
    """The "max" or the "min" of one node or more."""
    return _in_pairs(partial(call, op), list(nodes))


def _in_pairs(combine: Callable[[Node, Node], Node], nodes: list[Node]) -> Node:
    """A balanced tree. On axes that broadcast, few of its partial results have the full shape."""
    while len(nodes) > 1:
        nodes = [*map(combine, nodes[::2], nodes[1::2]), *nodes[len(nodes) // 2 * 2 :]]
    return nodes[0]


def real_and_imaginary(root: Node) -> tuple[Node, Node]:
    """Two real trees. Arithmetic is taken apart, so that they keep the shape of what was typed."""

    def rule(node: Node, parts: list[tuple[Node, Node]]) -> tuple[Node, Node]:
        match node.op, parts:
            case _, []:
                return node, ZERO
            case "complex", [(a, _), (b, _)]:
                return a, b
            case "neg", [(a, b)]:
                return neg(a), neg(b)
            case "conj", [(a, b)]:
                return a, neg(b)
            case "+", [(a, b), (c, d)]:
                return add(a, c), add(b, d)
            case "-", [(a, b), (c, d)]:
                return sub(a, c), sub(b, d)
            case "*", [(a, b), (c, d)]:
                return sub(mul(a, c), mul(b, d)), add(mul(a, d), mul(b, c))
            case "/", [(a, b), (c, d)]:
                size = add(mul(c, c), mul(d, d))
                return div(add(mul(a, c), mul(b, d)), size), div(sub(mul(b, c), mul(a, d)), size)
        return call("re", node), call("im", node)

    return fold(root, rule, lambda node: node.args if node.is_complex else ())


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

    return results(root, rule, towards(variable))
