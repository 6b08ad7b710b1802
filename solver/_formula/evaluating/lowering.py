"""Rewrite a tree into the operations that are run: cheap powers, and products that switch off."""

import math
from collections.abc import Sequence

from solver._formula.language.algebra import call, is_zero
from solver._formula.language.tree import CONDITIONS, ONE, Node, apply, fold, walk

# Up to here, repeated squaring is faster than pow and loses only a few units in the last place.
_MAX_MULTIPLIED_POWER = 16

_Gated = tuple[Node, Node | None]  # a product, and what is zero wherever an indicator in it is


def indicators(root: Node) -> set[Node]:
    """The nodes that only switch between constants, such as ``x > 0`` or ``1 - heaviside(x)``."""
    found: set[Node] = set()
    for node in walk(root):
        if node.op in CONDITIONS or node.op == "heaviside":
            found.add(node)
        elif node.op in ("+", "-", "*", "neg", "where"):
            others = [arg for arg in node.args if arg not in found]
            if len(others) < len(node.args) and all(map(_is_finite_number, others)):
                found.add(node)
    return found


def is_switched_off(node: Node, args: Sequence[Node], switches: set[Node]) -> bool:
    """Whether an indicator in a product has come out as zero. The product then joins them."""
    factors = {"*": 2, "and": 2, "/": 1}.get(node.op, 0)
    is_off = any(node.args[i] in switches and is_zero(args[i]) for i in range(factors))
    if is_off:
        switches.add(node)  # for the further factors of the same product
    return is_off


def lower(root: Node) -> Node:
    switches = indicators(root)

    def rule(node: Node, parts: list[_Gated]) -> _Gated:
        if not parts:
            return node, None
        is_scaled_switch = node in switches and not switches.issuperset(node.args)
        if node.op in ("*", "/", "neg") and not is_scaled_switch:
            # The gate is applied once, to the whole product, whatever the order of its factors.
            if node.op == "/":
                parts[1] = _closed(parts[1]), None
            gates = [gate for _, gate in parts if gate is not None]
            gate = apply("and", *gates) if len(gates) == 2 else next(iter(gates), None)
            return apply(node.op, *(product for product, _ in parts)), gate
        args = [_closed(part) for part in parts]
        if node.op == "^":
            return _power(*args), None
        lowered = apply(node.op, *args)
        return lowered, lowered if node in switches else None

    return _closed(fold(root, rule))


def _is_finite_number(node: Node) -> bool:
    return node.op == "number" and math.isfinite(node.value)


def _closed(part: _Gated) -> Node:
    product, gate = part
    return product if gate is None or gate is product else apply("gated", product, gate)


def _power(base: Node, exponent: Node) -> Node:
    power = abs(exponent.value)
    if exponent.op != "number" or is_zero(exponent):
        return apply("^", base, exponent)
    if power == 0.5:
        result = call("sqrt", base)
    elif power <= _MAX_MULTIPLIED_POWER and power.is_integer():
        result = base
        for bit in f"{int(power):b}"[1:]:
            result = apply("square", result)
            if bit == "1":
                result = apply("*", result, base)
    else:
        return apply("^", base, exponent)
    return result if exponent.value > 0 else apply("/", ONE, result)
