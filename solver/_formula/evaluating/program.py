"""Evaluate a tree on arrays, as a flat list of NumPy calls that overwrite their temporaries."""

import operator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver._base.types import Array
from solver._formula.evaluating.lowering import lower
from solver._formula.language.kernels import KERNELS, Kernel
from solver._formula.language.tree import Node, axis_number, name, walk

# On NumPy scalars the operators are ten times as fast as the ufuncs, with the same results.
_SCALAR_KERNELS: dict[str, Kernel] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}
# Temporaries of this many floats stay in the cache, and malloc keeps their memory for the next
# call. Larger ones go back to the system, and their page faults cost more than the arithmetic.
_BLOCK = 16_000
_WHOLE = 2**16  # floats up to which the calls for several blocks cost more than those faults


class _Code(NamedTuple):
    registers: list[Any]  # after the variables: the constants, and room for the temporaries
    steps: list[tuple[Kernel, Kernel, int]]  # kernel, getter of its operands, target register
    result: int
    is_whole: bool  # whether the result is a new array of the broadcast shape
    has_many_temporaries: bool


class Program:
    """A tree without named constants, as a function of x and t. Calls share no state."""

    def __init__(self, root: Node) -> None:
        self._root = lower(root)
        self._type: type[Any] = np.complex128 if root.is_complex else np.float64
        self._space = sorted(root.variables - {"t"}) or ["x"]
        self._axes = [
            axis_number(variable) for variable in self._space if variable in root.variables
        ]

    @cached_property
    def _for_one_time(self) -> _Code:
        return _assemble(self._root, self._space, arrays=frozenset(self._space))

    @cached_property
    def _for_many_times(self) -> _Code:
        return _assemble(self._root, self._space, arrays=frozenset([*self._space, "t"]))

    @np.errstate(all="ignore")
    def run(self, x: ArrayLike, t: ArrayLike) -> Array:
        """A new array with the broadcast shape of x and t."""
        x = np.asarray(x, np.float64)
        time: Any = np.float64(t) if isinstance(t, float) else np.asarray(t, np.float64)[()]
        if not x.ndim:
            # Ufuncs turn 0-d arrays into scalars, which cannot be overwritten.
            return self.run(x.reshape(1), time).reshape(time.shape).copy()
        code = self._for_many_times if time.ndim else self._for_one_time
        if x.size > _WHOLE and code.has_many_temporaries and not time.ndim and x.flags.forc:
            return _in_blocks(code, x, time, np.empty_like(x, self._type))
        result = _execute(code, x, time)
        if code.is_whole:
            return result
        shape = np.broadcast_shapes(x.shape, time.shape) if time.ndim else x.shape
        whole = np.empty_like(x, self._type) if shape == x.shape else np.empty(shape, self._type)
        whole[...] = result
        return whole

    @np.errstate(all="ignore")
    def run_on_axes(self, coordinates: Any, t: ArrayLike) -> Array:
        """A new array with the broadcast shape of t and of the coordinates that the tree uses."""
        used = [np.asarray(coordinates[k], np.float64) for k in self._axes]
        if len(used) <= 1:
            return self.run(used[0] if used else 0.0, t)
        time: Any = np.asarray(t, np.float64)[()]
        code = self._for_many_times if time.ndim else self._for_one_time
        result = _execute(code, *(x if x.ndim else x.reshape(1) for x in used), time)
        if not code.is_whole:
            return np.broadcast_arrays(result, time)[0].copy()
        return result if time.ndim or any(x.ndim for x in used) else result.reshape(())


def _execute(code: _Code, *variables: Array) -> Array:
    registers = [*variables, *code.registers]
    for kernel, operands, target in code.steps:
        registers[target] = kernel(*operands(registers))
    return registers[code.result]


def _in_blocks(code: _Code, x: Array, t: Array, whole: Array) -> Array:
    source, target = x.ravel(order="K"), whole.ravel(order="K")  # views, as x is contiguous
    for start in range(0, x.size, _BLOCK):
        target[start : start + _BLOCK] = _execute(code, source[start : start + _BLOCK], t)
    return whole


def _assemble(root: Node, space: list[str], arrays: frozenset[str]) -> _Code:
    """Nodes that depend on the same members of `arrays` have one shape and can share memory."""
    nodes = walk(root)
    last_reader = {arg: node for node in nodes for arg in node.args}
    home = {name(variable): place for place, variable in enumerate([*space, "t"])}
    registers: list[Any] = [None] * len(home)
    vacant: list[int] = []
    steps: list[tuple[Kernel, Kernel, int]] = []
    allocations = 0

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
        reusable = [
            home[arg]
            for arg in spent
            if shape and arg.variables & arrays == shape and arg.is_complex == node.is_complex
        ]
        kernel = KERNELS[node.op] if shape else _SCALAR_KERNELS.get(node.op, KERNELS[node.op])
        vacant.extend(home[arg] for arg in spent)
        if reusable and isinstance(kernel, np.ufunc):
            home[node] = reusable[0]
            vacant.remove(reusable[0])
            sources.append(reusable[0])
        else:
            home[node] = vacant.pop() if vacant else new_register()
            allocations += bool(shape)
        steps.append((kernel, _getter(sources), home[node]))

    result = new_register(root.value) if root.op == "number" else home[root]
    is_whole = bool(steps) and arrays <= root.variables
    return _Code(registers[len(space) + 1 :], steps, result, is_whole, allocations > 1)


def _getter(sources: list[int]) -> Kernel:
    if len(sources) == 1:
        return operator.itemgetter(slice(sources[0], sources[0] + 1))
    return operator.itemgetter(*sources)
