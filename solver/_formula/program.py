"""Evaluate a tree on arrays, as a flat list of NumPy calls that overwrite their temporaries."""

import operator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .kernels import KERNELS, Array, Kernel
from .lowering import lower
from .tree import Node, name, walk

# On NumPy scalars the operators are ten times as fast as the ufuncs, with the same results.
_SCALAR_KERNELS: dict[str, Kernel] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}


class _Code(NamedTuple):
    registers: list[Any]  # x, t, the constants, and room for the temporaries
    steps: list[tuple[Kernel, Kernel, int]]  # kernel, getter of its operands, target register
    result: int
    is_whole: bool  # whether the result is a new array of the broadcast shape


class Program:
    """A tree without named constants, as a function of x and t. Calls share no state."""

    def __init__(self, root: Node) -> None:
        self._root = lower(root)

    @cached_property
    def _for_one_time(self) -> _Code:
        return _assemble(self._root, arrays=frozenset("x"))

    @cached_property
    def _for_many_times(self) -> _Code:
        return _assemble(self._root, arrays=frozenset("xt"))

    @np.errstate(all="ignore")
    def run(self, x: ArrayLike, t: ArrayLike) -> Array:
        """A new float64 array with the broadcast shape of x and t."""
        x = np.asarray(x, np.float64)
        time: Any = np.float64(t) if isinstance(t, float) else np.asarray(t, np.float64)[()]
        if not x.ndim:
            # Ufuncs turn 0-d arrays into scalars, which cannot be overwritten.
            return self.run(x.reshape(1), time).reshape(time.shape).copy()
        registers, steps, result, is_whole = (
            self._for_many_times if time.ndim else self._for_one_time
        )
        registers = [x, time, *registers]
        for kernel, operands, target in steps:
            registers[target] = kernel(*operands(registers))
        if is_whole:
            return registers[result]
        shape = np.broadcast_shapes(x.shape, time.shape) if time.ndim else x.shape
        whole = np.empty_like(x) if shape == x.shape else np.empty(shape)
        whole[...] = registers[result]
        return whole


def _assemble(root: Node, arrays: frozenset[str]) -> _Code:
    """Nodes that depend on the same members of `arrays` have one shape and can share memory."""
    nodes = walk(root)
    last_reader = {arg: node for node in nodes for arg in node.args}
    registers: list[Any] = [None, None]
    home = {name("x"): 0, name("t"): 1}
    vacant: list[int] = []
    steps: list[tuple[Kernel, Kernel, int]] = []

    def new_register(content: Any = None) -> int:
        registers.append(content)
        return len(registers) - 1

    for node in nodes:
        if not node.args:
            continue
        shape = node.variables & arrays
        # Ufuncs take 0-d arrays faster than scalars.
        constant = np.array if shape else np.float64
        sources = [
            new_register(constant(arg.value)) if arg.op == "number" else home[arg]
            for arg in node.args
        ]
        spent = [arg for arg in dict.fromkeys(node.args) if arg.args and last_reader[arg] is node]
        reusable = [home[arg] for arg in spent if shape and arg.variables & arrays == shape]
        kernel = KERNELS[node.op] if shape else _SCALAR_KERNELS.get(node.op, KERNELS[node.op])
        vacant.extend(home[arg] for arg in spent)
        if reusable and isinstance(kernel, np.ufunc):
            home[node] = reusable[0]
            vacant.remove(reusable[0])
            sources.append(reusable[0])
        else:
            home[node] = vacant.pop() if vacant else new_register()
        steps.append((kernel, _getter(sources), home[node]))

    result = new_register(root.value) if root.op == "number" else home[root]
    return _Code(registers[2:], steps, result, bool(steps) and arrays <= root.variables)


def _getter(sources: list[int]) -> Kernel:
    if len(sources) == 1:
        return operator.itemgetter(slice(sources[0], sources[0] + 1))
    return operator.itemgetter(*sources)
