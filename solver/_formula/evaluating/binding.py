"""Put the constants into a tree, write out its sums, and work out what is free of x and t."""

import cmath
import math
from collections.abc import Mapping, Sequence
from functools import cached_property, reduce

from solver._formula.evaluating.lowering import indicators, is_switched_off
from solver._formula.language.algebra import (
    call,
    constant,
    div,
    extreme,
    is_constant,
    is_zero,
    mul,
    neg,
    product,
    total,
    value_of,
)
from solver._formula.language.mistakes import MAX_OPERATIONS, Mistake, quote
from solver._formula.language.printing import digits, to_text
from solver._formula.language.scope import Scope
from solver._formula.language.tree import (
    CONDITIONS,
    ONE,
    SERIES,
    TWO,
    ZERO,
    Node,
    apply,
    axes,
    axis,
    name,
    number,
    walk,
)

BUILT_IN = {"pi": math.pi, "e": math.e, "inf": math.inf}

# A fault travels up as a node, since a branch that is switched off may still discard it.
_FAULTS = {
    "undefined": "is undefined. Check for a division by zero or an argument out of range.",
    "overflow": "overflows: it is beyond 1.8e308. Use smaller numbers or other units.",
    "empty": "has no terms, as its index would end before it starts. Check the two ends.",
    "no axis": "",
}
_NOT_REAL = "needs a real argument, and has a complex one. Take its re, im or abs."
_REAL_ONLY = CONDITIONS | {
    *("max", "min", "sign", "heaviside", "floor", "ceil", "round", "trunc", "mod", "fmod"),
    *("hypot", "atan2", "cbrt", "nthroot", "sigmoid", "delta"),
}
_REAL_FIRST = _REAL_ONLY | {"where", "besselj", "besseli"}  # whose first argument must be real


def bind(
    tree: Node, scope: Scope, constants: Mapping[str, float], positions: Mapping[Node, int]
) -> Node:
    """The tree with numbers in place of all constant parts, which must be finite or typed inf."""
    binder = _Binder(tree, scope, {**scope.numbers, **constants, **BUILT_IN}, positions)
    bound = binder.bound(tree, {})
    if bound.op == "no axis":
        reason = scope.missing_axis(f"x[{digits(bound.args[1].value)}]")
        raise Mistake(reason, positions.get(bound.args[0], 0))
    if bound.op in _FAULTS:
        raise binder.mistake(bound.args[0], _FAULTS[bound.op])
    return bound


def too_large(series: Node, positions: Mapping[Node, int]) -> Mistake:
    return Mistake(
        f"{quote(to_text(series))} is too large: written out, it passes the limit of "
        f"{MAX_OPERATIONS:,} steps. Use fewer terms, or pass a Python function.",
        positions.get(series, 0),
    )


def outside_series(node: Node) -> tuple[Node, ...]:
    """A way down a tree that takes the ends of a series, and not its term."""
    return node.args[1:] if node.op in SERIES else node.args


class _Binder:
    def __init__(
        self, tree: Node, scope: Scope, values: Mapping[str, complex], positions: Mapping[Node, int]
    ) -> None:
        self._dimension = scope.dimension
        self._knows_u = scope.knows_u
        self._values = values
        self._positions = positions
        self._switches = indicators(tree)
        self._walks: dict[Node, list[Node]] = {}
        self._known: dict[tuple[Node, ...], Node] = {}  # by a node and its bound arguments
        self._operations = 0.0

    def mistake(self, culprit: Node, reason: str) -> Mistake:
        return Mistake(f"{quote(to_text(culprit))} {reason}", self._positions.get(culprit, 0))

    def bound(self, root: Node, indices: Mapping[Node, Node]) -> Node:
        """The value of a tree, within sums whose indices have the given values."""
        found = dict(indices)
        for node in self._walk(root):
            if node.op in SERIES:
                found[node] = self._series(node, found[node.args[1]], found[node.args[2]], indices)
            elif node not in found:
                key = (node, *map(found.__getitem__, node.args))
                if key not in self._known:
                    self._known[key] = self._operation(*key)
                found[node] = self._known[key]
        return found[root]

    def _walk(self, root: Node) -> list[Node]:
        if root not in self._walks:
            self._walks[root] = walk(root, below=outside_series)
        return self._walks[root]

    def _series(self, node: Node, first: Node, last: Node, indices: Mapping[Node, Node]) -> Node:
        if any(end.op != "number" or not end.value.is_integer() for end in (first, last)):
            raise self.mistake(node, "must run between whole numbers, such as 1 and d.")
        term, index = node.args[0], name(node.label)
        self._operations += max(last.value - first.value + 1, 0) * (len(self._walk(term)) + 1)
        if self._operations > MAX_OPERATIONS:
            raise too_large(node, self._positions)
        terms = [
            self.bound(term, {**indices, index: number(k)})
            for k in range(int(first.value), int(last.value) + 1)
        ]
        faults = [term for term in terms if term.op in _FAULTS]
        return faults[0] if faults else _checked(node, terms, self._joined(node, terms))

    def _joined(self, series: Node, terms: list[Node]) -> Node:
        if series.op in ("sum", "prod"):
            return total(terms) if series.op == "sum" else product(terms)
        if any(term.is_complex for term in terms):
            raise self.mistake(series, _NOT_REAL)
        return extreme(SERIES[series.op], terms) if terms else apply("empty", series)

    def _operation(self, node: Node, *args: Node) -> Node:
        if node.op == "name":
            return self._name(node)
        if node.op == "radius":
            return self._radius
        if not args:
            return node
        if node.op == "where" and args[0].op == "number":
            return args[2] if is_zero(args[0]) else args[1]
        if is_switched_off(node, args, self._switches):
            return ZERO
        for place, arg in enumerate(args):
            if arg.op in _FAULTS:
                return arg
            if arg.is_complex and node.op in (_REAL_ONLY if place else _REAL_FIRST):
                raise self.mistake(node, _NOT_REAL)
        if node.op == "axis":
            return self._axis(node, args[0])
        return _checked(node, args, self._without_root(node, args) or _operate(node, args))

    def _name(self, node: Node) -> Node:
        if node.variables:
            return axis(0, self._dimension) if node.label == "x" else node
        if node.label == "u" and self._knows_u:
            return axis(0, self._dimension)
        if node.label == "sigma" and node.label not in self._values:
            raise self.mistake(node, "has no single value here. Write it out, or use a parameter.")
        if node.label not in self._values:
            raise self.mistake(
                node, "is an index, and has no value outside the term that it runs over."
            )
        return constant(self._values[node.label])

    def _axis(self, node: Node, index: Node) -> Node:
        if index.op != "number":
            raise self.mistake(node, "needs an index that is a whole number, as in x[2].")
        if index.value.is_integer() and 1 <= index.value <= self._dimension:
            return axis(int(index.value) - 1, self._dimension)
        return apply("no axis", node, index)

    @cached_property
    def _radius(self) -> Node:
        d = self._dimension
        return call("sqrt", total(call("^", axis(k, d), TWO) for k in range(d)))

    def _without_root(self, node: Node, args: Sequence[Node]) -> Node | None:
        """r^2, r*r and (r/2)^4 in terms of the sum of squares, which is smooth and separates."""
        if len(args[0].variables) < max(self._dimension, 2) or node.op not in ("*", "^"):
            return None
        if not (scale := self._times_radius(args[0])):
            return None
        square = self._radius.args[0]
        if node.op == "*":
            other = self._times_radius(args[1])
            return other and mul(mul(scale, other), square)
        if args[1].op != "number" or args[1].value % 2:
            return None
        square = mul(mul(scale, scale), square)
        return square if args[1] is TWO else call("^", square, div(args[1], TWO))

    def _times_radius(self, node: Node) -> Node | None:
        """The factor c, if the node is c·r."""
        scale = ONE
        while node is not self._radius:
            if node.op == "neg":
                scale, node = neg(scale), node.args[0]
            elif node.op in ("*", "/") and not axes(node.args[1]):
                scale, node = call(node.op, scale, node.args[1]), node.args[0]
            elif node.op == "*" and not axes(node.args[0]):
                scale, node = mul(scale, node.args[0]), node.args[1]
            else:
                return None
        return scale


def _operate(node: Node, args: Sequence[Node]) -> Node:
    if node.op == "chain":
        links = map(call, node.label.split(), args, args[1:])
        return reduce(lambda a, b: call("and", a, b), links)
    if node.op == "^" and node.args[0] is name("e"):
        return call("exp", args[1])
    return call(node.op, *args)


def _checked(node: Node, args: Sequence[Node], bound: Node) -> Node:
    """The result of an operation, or a fault if it is a constant that is newly not finite."""
    if not is_constant(bound) or cmath.isfinite(value := value_of(bound)):
        return bound
    if not cmath.isnan(value) and any(math.isinf(arg.value) for arg in args):
        return bound
    is_pole = cmath.isnan(value) or any(map(is_zero, args))
    return apply("undefined" if is_pole else "overflow", node)
