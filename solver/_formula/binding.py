"""Put the values of the constants into a tree, and work out what does not depend on x or t."""

import math
from collections.abc import Mapping
from functools import reduce

from .algebra import call, is_zero
from .lowering import indicators
from .mistakes import Mistake, quote
from .printing import to_text
from .tree import ZERO, Node, apply, fold, name, number

BUILT_IN = {"pi": math.pi, "e": math.e, "inf": math.inf}


def bind(tree: Node, constants: Mapping[str, float], positions: Mapping[Node, int]) -> Node:
    """The tree with numbers in place of all constant parts, which must be finite or typed inf."""
    values = {**constants, **BUILT_IN}
    switches = indicators(tree)

    def fault(node: Node, operands: list[Node], value: float) -> Node:
        is_pole = math.isnan(value) or any(map(is_zero, operands))
        return apply("undefined" if is_pole else "overflow", node)

    # A fault travels up as a node, since a branch that is switched off may still discard it.
    def rule(node: Node, args: list[Node]) -> Node:
        if node.op == "name" and not node.variables:
            return number(values[node.label])
        if not args:
            return node
        if node.op == "where" and args[0].op == "number":
            return args[2] if is_zero(args[0]) else args[1]
        factors = {"*": 2, "and": 2, "/": 1}.get(node.op, 0)
        if any(node.args[i] in switches and is_zero(args[i]) for i in range(factors)):
            switches.add(node)  # for the further factors of the same product
            return ZERO
        for arg in args:
            if arg.op in ("undefined", "overflow"):
                return arg
        bound = _operate(node, args)
        if bound.op != "number" or math.isfinite(bound.value):
            return bound
        inherited = math.isinf(bound.value) and any(math.isinf(arg.value) for arg in args)
        return bound if inherited else fault(node, args, bound.value)

    bound = fold(tree, rule)
    if bound.op in ("undefined", "overflow"):
        culprit = bound.args[0]
        reason = {
            "undefined": "is undefined. Check for a division by zero or an argument out of range.",
            "overflow": "overflows: it is beyond 1.8e308. Use smaller numbers or other units.",
        }[bound.op]
        raise Mistake(f"{quote(to_text(culprit))} {reason}", positions.get(culprit, 0))
    return bound


def _operate(node: Node, args: list[Node]) -> Node:
    if node.op == "chain":
        links = map(call, node.label.split(), args, args[1:])
        return reduce(lambda a, b: call("and", a, b), links)
    if node.op == "^" and node.args[0] is name("e"):
        return call("exp", args[1])
    if node.op == "delta":
        return apply("delta", *args)
    return call(node.op, *args)
