"""Expression trees. Equal subtrees are one object, and nothing walks them by recursion."""

from __future__ import annotations

import threading
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, TypeVar
from weakref import WeakValueDictionary

Result = TypeVar("Result")

RELATIONS = frozenset({"<", "<=", ">", ">=", "==", "!="})
CONDITIONS = RELATIONS | {"chain", "and", "or", "not"}
# The operations over an index, each with the name that it is written by.
SERIES = {"sum": "sum", "prod": "prod", "max_over": "max", "min_over": "min"}
_REAL_VALUED = frozenset({"re", "im", "abs"})


@dataclass(frozen=True, eq=False, repr=False, slots=True, weakref_slot=True)
class Node:
    """One operation. Made by `apply`, `number` and `name` only, so that identity is equality.

    Attributes:
        op: ``"number"``, ``"name"``, a sign such as ``"+"``, or a function such as ``"sin"``.
        label: The spelling of a name; the index of a sum; the relations of ``0 < x <= 1``.
        value: The value of a number.
        variables: Which of x, t and the axes x[1], x[2], … occur below. Until a tree is bound,
            x stands for every axis.
        is_complex: Whether its values are, once it is bound.
    """

    op: str
    args: tuple[Node, ...]
    label: str
    value: float
    variables: frozenset[str]
    is_complex: bool

    def __reduce__(self) -> tuple[Any, ...]:
        places = {node: place for place, node in enumerate(walk(self))}
        rows = [(n.op, [places[arg] for arg in n.args], n.label, n.value) for n in places]
        return _from_rows, (rows,)


Below = Callable[[Node], Sequence[Node]]
_ARGUMENTS: Below = attrgetter("args")

_living: WeakValueDictionary[tuple[object, ...], Node] = WeakValueDictionary()
_lock = threading.Lock()


def _intern(op: str, args: tuple[Node, ...], label: str = "", value: float = 0.0) -> Node:
    # A node keeps its arguments alive, so their ids cannot be reused while its entry is live.
    key = (op, label, value.hex(), *map(id, args))
    with _lock:
        node = _living.get(key)
        if node is None:
            variables, is_complex = frozenset[str](), op == "complex"
            if op in ("axis", "radius"):
                variables = frozenset("x")
            elif op == "name" and label.partition("[")[0] in ("x", "t"):
                variables = frozenset({label})
            for arg in args:
                if not arg.variables <= variables:
                    variables = variables | arg.variables if variables else arg.variables
                is_complex |= arg.is_complex and op not in _REAL_VALUED
            node = _living[key] = Node(op, args, label, value, variables, is_complex)
        return node


def _from_rows(rows: list[tuple[str, list[int], str, float]]) -> Node:
    nodes: list[Node] = []
    for op, places, label, value in rows:
        nodes.append(_intern(op, tuple(nodes[place] for place in places), label, value))
    return nodes[-1]


def apply(op: str, *args: Node, label: str = "") -> Node:
    return _intern(op, args, label)


def number(value: float) -> Node:
    return _intern("number", (), value=float(value))


def name(label: str) -> Node:
    return _intern("name", (), label)


def axis(k: int, dimension: int) -> Node:
    """The variable along an axis, counted from 0."""
    return name("x" if dimension == 1 else f"x[{k + 1}]")


def axis_number(variable: str) -> int:
    return int(variable[2:-1] or 1) - 1


def axes(node: Node) -> tuple[int, ...]:
    """The axes that a bound tree uses, in order."""
    return tuple(sorted(map(axis_number, node.variables - {"t"})))


ZERO, HALF, ONE, TWO = number(0), number(0.5), number(1), number(2)


def walk(root: Node, known: Container[Node] = (), below: Below = _ARGUMENTS) -> list[Node]:
    """Every distinct node once, after those below it, from left to right; except the known."""
    done: dict[Node, None] = {}
    stack = [(root, False)]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            done[node] = None
        elif node not in done and node not in known:
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(below(node)))
    return list(done)


def towards(*variables: str) -> Below:
    """A way down that stops at whatever is free of these variables."""
    wanted = frozenset(variables)
    return lambda node: () if wanted.isdisjoint(node.variables) else node.args


def results(
    root: Node, rule: Callable[[Node, list[Result]], Result], below: Below = _ARGUMENTS
) -> dict[Node, Result]:
    """For every node, ``rule(node, the results for the nodes below it)``."""
    found: dict[Node, Result] = {}
    for node in walk(root, below=below):
        found[node] = rule(node, [found[arg] for arg in below(node)])
    return found


def fold(
    root: Node, rule: Callable[[Node, list[Result]], Result], below: Below = _ARGUMENTS
) -> Result:
    """The entry of `results` for the root."""
    return results(root, rule, below)[root]
