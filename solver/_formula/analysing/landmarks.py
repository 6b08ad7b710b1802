"""The places where a formula could hide something narrower than any sampling grid."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from solver._base.types import Array
from solver._formula.analysing.roots import Equation, Scan, isolate
from solver._formula.evaluating.program import Program
from solver._formula.language.algebra import call, div, lines, mul, real_and_imaginary, sub
from solver._formula.language.tree import ONE, RELATIONS, ZERO, Node, apply, number, towards, walk

# With their midpoints, these are still cheap beside a mesh.
_MAX_LANDMARKS = 250
# A scan takes about a millisecond.
_MAX_SCANS = 40

# These make nothing narrow that their arguments lack.
_PLAIN = frozenset(
    {"+", "-", "*", "neg", "and", "or", "not", "sin", "cos", "re", "im", "conj", "all"}
)
_GENTLE_POWERS = (2, 3, 4)  # of a sine, which are sums of a few sines
_PI, _MINUS_ONE = number(math.pi), number(-1)


class Landmarks:
    """The landmarks of a tree along one variable, for any value of the other.

    Those that depend on further axes are left out.
    """

    def __init__(self, root: Node, variable: str) -> None:
        nodes = [node for node in walk(root, below=towards(variable)) if variable in node.variables]
        equations = _real(equation for node in nodes for equation in _equations(node))
        # The flanks of a bump show it even if a factor vanishes at its centre: x*exp(-1e9*x^2).
        flanks = _real((node.args[0], _MINUS_ONE) for node in nodes if node.op in ("exp", "sech"))
        affine = lines(apply("all", *(node for node, _ in equations + flanks)), variable)
        roots, unsolved = isolate(equations, variable, affine)
        roots += isolate(flanks, variable, affine)[0]
        roots, unsolved = (
            [n for n in found if n.variables <= {"x", "t"}] for found in (roots, unsolved)
        )
        self._fixed = [node.value for node in roots if node.op == "number"]
        self._moving = [Program(node) for node in roots if node.op != "number"]
        self._scans = [Scan(node, variable) for node in unsolved[:_MAX_SCANS]]

    def within(self, lo: float, hi: float, other: float) -> Array:
        """The sorted landmarks in [lo, hi], with the midpoints between neighbours."""
        # A moving root depends on the other variable alone, whichever of the two that is.
        roots = self._fixed + [program.run([other], other).item() for program in self._moving]
        points = _thinned(sorted({r for r in roots if lo <= r <= hi and math.isfinite(r)}))
        if lo < hi and math.isfinite(hi - lo):
            for scan in self._scans:
                # A periodic factor must not crowd out what later scans find.
                room = max((_MAX_LANDMARKS - len(points)) // 2, 2)
                found = set(scan(lo, hi, other, np.array(points), room).tolist()).difference(points)
                points = sorted(points + _thinned(sorted(found), room))
        midpoints = [a / 2 + b / 2 for a, b in pairwise(points)]
        return np.array(sorted({*points, *midpoints}), dtype=np.float64)


def _thinned(points: list[float], count: int = _MAX_LANDMARKS) -> list[float]:
    if len(points) <= count:
        return points
    return [points[i * len(points) // count] for i in range(count)]


def _real(equations: Iterable[Equation]) -> list[Equation]:
    """A complex expression comes close to a real level only where each of its parts does."""
    return [
        equation
        for node, level in equations
        for equation in zip(real_and_imaginary(node), (level, ZERO), strict=True)
    ]


def _equations(node: Node) -> Iterator[Equation]:
    """Where the operation at this node peaks, jumps, bends or blows up."""
    if node.op in _PLAIN or not node.args:
        return
    u, v = node.args[0], node.args[-1]
    if node.op == "^" and v.op == "number" and v.value in _GENTLE_POWERS and u.op in ("sin", "cos"):
        return
    if node.op in RELATIONS or node.op in ("max", "min"):
        yield sub(u, v), ZERO
    elif node.op == "/":
        yield v, ZERO
    elif node.op == "where":
        if u.op not in RELATIONS | _PLAIN:
            yield u, ZERO
    elif node.op in ("floor", "ceil", "trunc", "mod", "fmod"):
        yield call("sin", mul(_PI, div(u, v) if len(node.args) == 2 else u)), ZERO
    elif node.op == "round":
        yield call("cos", mul(_PI, u)), ZERO
    else:
        yield from ((arg, ZERO) for arg in node.args)
        if node.op in ("asin", "acos", "acosh", "atanh"):
            yield from ((u, ONE), (u, _MINUS_ONE))
