"""Expression trees. Equal subtrees are one object, and nothing walks them by recursion."""

from __future__ import annotations

import threading
from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import TypeVar
from weakref import WeakValueDictionary

Result = TypeVar("Result")

VARIABLES = frozenset({"x", "t"})
RELATIONS = frozenset({"<", "<=", ">", ">=", "==", "!="})
CONDITIONS = RELATIONS | {"chain", "and", "or", "not"}


@dataclass(frozen=True, eq=False, repr=False, slots=True, weakref_slot=True)
class Node:
    """One operation. Made by `apply`, `number` and `name` only, so that identity is equality.

    Attributes:
        op: ``"number"``, ``"name"``, a sign such as ``"+"``, or a function such as ``"sin"``.
        label: The spelling of a name; for a chain such as ``0 < x <= 1``, its relations.
        value: The value of a number.
        variables: Which of x and t occur below.
    """

    op: str
    args: tuple[Node, ...]
    label: str
    value: float
    variables: frozenset[str]


_living: WeakValueDictionary[tuple[object, ...], Node] = WeakValueDictionary()
_lock = threading.Lock()


def _intern(op: str, args: tuple[Node, ...], label: str = "", value: float = 0.0) -> Node:
    # A node keeps its arguments alive, so their ids cannot be reused while its entry is live.
    key = (op, label, value.hex(), *map(id, args))
    with _lock:
        node = _living.get(key)
        if node is None:
            variables = VARIABLES & {label}
            for arg in args:
                variables |= arg.variables
            node = _living[key] = Node(op, args, label, value, variables)
        return node


def apply(op: str, *args: Node, label: str = "") -> Node:
    return _intern(op, args, label)


def number(value: float) -> Node:
    return _intern("number", (), value=float(value))


def name(label: str) -> Node:
    return _intern("name", (), label)


ZERO, HALF, ONE, TWO = number(0), number(0.5), number(1), number(2)


def walk(root: Node, known: Container[Node] = ()) -> list[Node]:
    """Every distinct node once, after its arguments, from left to right; except the known."""
    done: dict[Node, None] = {}
    stack = [(root, False)]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            done[node] = None
        elif node not in done and node not in known:
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(node.args))
    return list(done)


def results(root: Node, rule: Callable[[Node, list[Result]], Result]) -> dict[Node, Result]:
    """For every node, ``rule(node, the results for its arguments)``."""
    found: dict[Node, Result] = {}
    for node in walk(root):
        found[node] = rule(node, [found[arg] for arg in node.args])
    return found


def fold(root: Node, rule: Callable[[Node, list[Result]], Result]) -> Result:
    """The entry of `results` for the root."""
    return results(root, rule)[root]
