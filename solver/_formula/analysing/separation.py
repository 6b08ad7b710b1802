"""Take a tree apart into terms or factors that use few axes each."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from solver._formula.language.algebra import call, is_zero, mul, neg, product, total
from solver._formula.language.tree import ONE, Node, axes, number

Scaled = tuple[Node, Node]  # a factor that is free of the axes, and what it multiplies


def count_axes(node: Node) -> int:
    return len(node.variables) - ("t" in node.variables)


def summands(root: Node, fewest_axes: int = 2) -> Iterator[Scaled]:
    """The terms, from left to right. A part that uses fewer axes than given stays whole."""
    stack = [(ONE, root)]
    while stack:
        scale, node = stack.pop()
        match node.op if count_axes(node) >= fewest_axes else None, node.args:
            case "neg", (u,):
                stack.append((neg(scale), u))
            case (("+" | "-"), (u, v)):
                stack += [(scale if node.op == "+" else neg(scale), v), (scale, u)]
            case "*", (u, v) if not count_axes(u):
                stack.append((mul(scale, u), v))
            case (("*" | "/"), (u, v)) if not count_axes(v):
                stack.append((call(node.op, scale, v), u))
            case _:
                yield scale, node


def terms(root: Node) -> list[Node]:
    """Those on one and the same axis are merged. The others may be products, and stay apart."""
    parts = (each for each in summands(root) if not _has_factor_zero(each[1]))
    groups = _by_axes(mul(scale, node) for scale, node in parts)
    merged = [[total(group)] if len(used) < 2 else group for used, group in groups.items()]
    return [term for group in merged for term in group if not is_zero(term)]


def _has_factor_zero(node: Node) -> bool:
    return node.op == "*" and any(map(is_zero, node.args))


def factors(root: Node) -> list[Node]:
    """One for each set of axes."""
    return [product(group) for group in _by_axes(_multiplicands(root)).values()]


def _multiplicands(root: Node) -> Iterator[Node]:
    stack = [(root, 1.0)]  # a node, and the whole power to which it is raised
    while stack:
        node, power = stack.pop()
        match node.op if count_axes(node) > 1 else None, node.args:
            case "neg", (u,):
                stack += [(u, power), (number(-1), power)]
            case (("*" | "and" | "/"), (u, v)):
                stack += [(v, -power if node.op == "/" else power), (u, power)]
            case "^", (u, v) if v.op == "number" and v.value.is_integer():
                stack.append((u, power * v.value))
            case "^", (u, v) if u.op == "number" and u.value > 0:
                stack.append((call("exp", mul(call("log", u), v)), power))
            case "exp", (u,):
                groups = _by_axes(terms(mul(number(power), u)))
                yield from (call("exp", total(group)) for group in groups.values())
            case _:
                yield node if power == 1 else call("^", node, number(power))


def _by_axes(nodes: Iterable[Node]) -> dict[tuple[int, ...], list[Node]]:
    groups = defaultdict(list)
    for node in nodes:
        groups[axes(node)].append(node)
    return groups
