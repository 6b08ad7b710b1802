"""Solve g = level for one variable: in closed form where g can be undone, else by a scan."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from solver._base.types import Array
from solver._formula.evaluating.program import Program
from solver._formula.language.algebra import Line, add, call, div, is_zero, neg, sub
from solver._formula.language.derivative import derivative
from solver._formula.language.tree import ONE, ZERO, Node

Equation = tuple[Node, Node]  # an expression, and the level that it is to reach

# The scan resolves two thousand oscillations in about the time of one refinement.
_SCAN_POINTS = 4097
# Each round narrows a bracket 64 times, so nine take a cell of the scan below rounding.
_SECTIONS = np.linspace(0.0, 1.0, 65)
_ROUNDS = 9
# Each nested abs or square doubles the equations. Past this many, the rest are left to the scan.
_MAX_EQUATIONS = 4000

_INVERSES = {"exp": "log", "log": "exp", "sinh": "asinh", "asinh": "sinh", "tanh": "atanh"}
_ZERO_AT_ZERO_ONLY = frozenset({"cbrt", "atan", "asin", "erf", "sign", "expm1", "log1p"})


def isolate(
    equations: Iterable[Equation], variable: str, lines: Mapping[Node, Line | None]
) -> tuple[list[Node], list[Node]]:
    """The roots that have a closed form, and the expressions whose zeros hold the others.

    A closed form is NaN or infinite where there is no such root.
    """
    roots: dict[Node, None] = {}
    unsolved: dict[Node, None] = {}
    queue = list(dict.fromkeys(equations))
    seen = set(queue)
    for node, level in queue:
        if variable not in node.variables or not np.isfinite(level.value):
            continue
        if line := lines[node]:
            if not is_zero(line[0]):
                roots[div(sub(level, line[1]), line[0])] = None
        elif len(queue) < _MAX_EQUATIONS and (inner := _undo(node, level, variable)):
            queue.extend(equation for equation in inner if equation not in seen)
            seen.update(inner)
        else:
            unsolved[sub(node, level)] = None
    return list(roots), list(unsolved)


def _undo(node: Node, level: Node, variable: str) -> list[Equation]:
    """Equations for the arguments, whose roots include those of node = level; or none."""
    u, v = node.args[0], node.args[-1]
    left_is_fixed, right_is_fixed = variable not in u.variables, variable not in v.variables
    if u.is_complex:
        return []
    match node.op:
        case "neg":
            return [(u, neg(level))]
        case "+" if left_is_fixed or right_is_fixed:
            return [(v, sub(level, u)) if left_is_fixed else (u, sub(level, v))]
        case "-" if left_is_fixed or right_is_fixed:
            return [(v, sub(u, level)) if left_is_fixed else (u, add(level, v))]
        case "*" if is_zero(level):
            return [(u, ZERO), (v, ZERO)]
        case "*" if left_is_fixed or right_is_fixed:
            return [(v, div(level, u)) if left_is_fixed else (u, div(level, v))]
        case "/" if is_zero(level):
            return [(u, ZERO)]
        case "/" if left_is_fixed or right_is_fixed:
            return [(v, div(u, level)) if left_is_fixed else (u, call("*", level, v))]
        case "^" if v.op == "number":
            size = call("^", call("abs", level), div(ONE, v))
            if v.value % 2 == 1:
                return [(u, call("*", call("sign", level), size))]
            return _either_sign(u, call("^", level, div(ONE, v)), level)
        case "abs":
            return _either_sign(u, level, level)
        case "sqrt":
            return [(u, call("*", level, level))]
        case op if op in _INVERSES:
            return [(u, call(_INVERSES[op], level))]
        case op if op in _ZERO_AT_ZERO_ONLY and is_zero(level):
            return [(u, ZERO)]
    return []


def _either_sign(u: Node, size: Node, level: Node) -> list[Equation]:
    reachable = call("where", call(">=", level, ZERO), size, call("/", ZERO, ZERO))
    return [(u, reachable), (u, neg(reachable))]


class Scan:
    """An expression as a function of one variable, with the means to search it."""

    def __init__(self, node: Node, variable: str) -> None:
        self._variable = variable
        self._value = Program(node)
        self._slope = Program(derivative(node, variable))

    def __call__(
        self, lo: float, hi: float, other: float, hints: Array, most: int | None = None
    ) -> Array:
        """Where in [lo, hi] the expression has an extremum or changes sign; `most` of each kind.

        The extrema come first and join the grid, as they separate zeros too close for it.
        """
        grid = np.union1d(np.linspace(lo, hi, _SCAN_POINTS), hints)
        extrema = _crossings(self._along(self._slope, other), grid, most)
        zeros = _crossings(self._along(self._value, other), np.union1d(grid, extrema), most)
        return np.union1d(extrema, zeros)

    def _along(self, program: Program, other: float) -> Callable[[Array], Array]:
        if self._variable == "x":
            return lambda points: program.run(points, other)
        return lambda points: program.run(other, points)


def _crossings(function: Callable[[Array], Array], grid: Array, most: int | None) -> Array:
    signs = np.sign(function(grid))
    # A stretch of zeros is flat or has underflowed. Only a zero on its own marks a place.
    is_nonzero = np.pad(signs != 0, 1, constant_values=True)
    exact = grid[~is_nonzero[1:-1] & is_nonzero[:-2] & is_nonzero[2:]]
    (cells,) = np.nonzero(signs[:-1] * signs[1:] < 0)
    if not cells.size:
        return exact
    if most is not None and cells.size > most:
        cells = cells[np.arange(most) * cells.size // most]
    left, right, sign = grid[cells], grid[cells + 1], signs[cells, None]
    rows = np.arange(cells.size)
    for _ in range(_ROUNDS):
        points = left[:, None] + (right - left)[:, None] * _SECTIONS  # (cells, sections)
        points[:, -1] = right
        first_past = np.argmax(np.sign(function(points[:, 1:])) != sign, axis=1)
        left, right = points[rows, first_past], points[rows, first_past + 1]
    return np.concatenate([exact, right])
