"""Point sources: the terms weight·delta(g(x)) of the initial data or of a source."""

import math

import numpy as np

from solver._base.types import Array
from solver._formula.analysing.landmarks import Landmarks
from solver._formula.analysing.roots import Scan, isolate
from solver._formula.evaluating.program import Program
from solver._formula.language.algebra import add, call, div, is_zero, lines, mul, neg
from solver._formula.language.derivative import derivative
from solver._formula.language.mistakes import Mistake
from solver._formula.language.tree import ONE, ZERO, Node, axes, fold

# The weight of each product of deltas, by their arguments g: one for each axis that it pins.
Deltas = dict[tuple[Node, ...], Node]
_Split = tuple[Node, Deltas]  # the regular part, and the rest

# Products of sums of deltas multiply out. This many is a source at each corner of a 10-cube.
_MAX_PRODUCTS = 1024

# A root is probed this far to each side, relative to the range or to the next root's distance.
_PROBE = 1e-6
_PROBE_OF_GAP = 1e-3
# At a simple root, both secants over that distance agree with the slope far better than this.
_SECANT_TOLERANCE = 0.1

_NO_PLACE = "the argument of delta must depend on x, as in delta(x - 1)."


class Source:
    """One term weight·delta(g). `position` is where to point in the text if it is refused."""

    def __init__(self, g: Node, weight: Node, position: int) -> None:
        self._position = position
        affine = lines(g, "x")
        line = affine[g]
        if line and is_zero(line[0]):
            raise Mistake(_NO_PLACE, position)
        roots, unsolved = isolate([(g, ZERO)], "x", affine)
        self._is_affine = line is not None
        self._known = np.unique([root.value for root in roots if math.isfinite(root.value)])
        self._scans = [Scan(node, "x") for node in unsolved]
        # Where g ends or has a narrow feature, a zero could slip through the scan.
        self._hints = Landmarks(g, "x")
        self._g, self._slope = Program(g), Program(derivative(g, "x"))
        self._weight = Program(weight)
        # Whatever can be refused without knowing the range is refused while the user is typing.
        if self._known.size and not self._scans and "t" not in weight.variables:
            self.within(-math.inf, math.inf, 0.0)

    @np.errstate(all="ignore")
    def within(self, lo: float, hi: float, t: float) -> tuple[Array, Array]:
        """The positions in [lo, hi] and their masses, weight/|g'|."""
        points = self._known[(lo <= self._known) & (self._known <= hi)]
        if self._scans:
            if not math.isfinite(hi - lo):
                raise self._refusal("the zeros of this delta can be found in a finite range only")
            hints = self._hints.within(lo, hi, 0.0)
            for scan in self._scans:
                points = np.union1d(points, scan(lo, hi, 0.0, hints))
        if points.size and not self._is_affine:
            size = hi - lo if self._scans else np.abs(points).max()
            points = self._simple_roots(points, size or 1.0)
        masses = self._weight.run(points, t) / np.abs(self._slope.run(points, 0.0))
        for point in points[~np.isfinite(masses)]:
            raise self._refusal(f"the weight of delta is undefined or overflows at x = {point:g}")
        return points, masses

    def _simple_roots(self, points: Array, size: float) -> Array:
        """Drop the poles, jumps and extrema among the candidates; refuse a multiple root."""
        # Two factors of g may each have found the same point, up to rounding.
        rounding = 256 * np.spacing(np.maximum(np.abs(points), _PROBE * size))
        is_new = np.diff(points, prepend=-np.inf) > rounding
        points, rounding = points[is_new], rounding[is_new]
        gaps = np.diff(points, prepend=-np.inf, append=np.inf)
        step = np.minimum(_PROBE * size, _PROBE_OF_GAP * np.minimum(gaps[:-1], gaps[1:]))
        offsets = np.maximum(step, rounding) * np.array([[-1.0], [1.0]])
        beside = self._g.run(points + offsets, 0.0)  # (2, points)
        is_root = np.abs(self._g.run(points, 0.0)) <= _SECANT_TOLERANCE * np.fmin(*np.abs(beside))
        ratio = beside / offsets / self._slope.run(points, 0.0)
        is_simple = (np.abs(ratio - 1) < _SECANT_TOLERANCE).all(axis=0)
        for point in points[is_root & ~is_simple]:
            raise self._refusal(
                f"the argument of delta has a double root or a corner at x = {point:g}, so the "
                "source has no definite mass"
            )
        return points[is_root]

    def _refusal(self, reason: str) -> Mistake:
        return Mistake(f"{reason}. Write each source as mass*delta(x - place).", self._position)


def split(root: Node, position: int) -> _Split:
    """The regular part of a tree, and its deltas. Delta must enter linearly."""

    def scaled(part: _Split, op: str, factor: Node) -> _Split:
        regular, weights = part
        # The regular part of delta is exactly 0, even where its factor is undefined.
        regular = regular if is_zero(regular) else call(op, regular, factor)
        combine = mul if op == "*" else div
        return regular, {g: combine(weight, factor) for g, weight in weights.items()}

    def negated(part: _Split) -> _Split:
        return neg(part[0]), {g: neg(weight) for g, weight in part[1].items()}

    def added(first: _Split, second: _Split) -> _Split:
        weights = dict(first[1])
        for g, weight in second[1].items():
            weights[g] = add(weights.get(g, ZERO), weight)
        return add(first[0], second[0]), weights

    def crossed(first: _Split, second: _Split) -> _Split:
        if len(first[1]) * len(second[1]) > _MAX_PRODUCTS:
            raise Mistake(f"the deltas pass the limit of {_MAX_PRODUCTS}. Use fewer.", position)
        both = {
            tuple(sorted(g + h, key=axes)): mul(v, w)
            for g, v in first[1].items()
            for h, w in second[1].items()
        }
        one = added(scaled(first, "*", second[0]), scaled((ZERO, second[1]), "*", first[0]))
        regular, weights = added(one, (ZERO, both))
        return regular, {g: weight for g, weight in weights.items() if not is_zero(weight)}

    def rule(node: Node, parts: list[_Split]) -> _Split:
        match node.op, [bool(weights) for _, weights in parts]:
            case "delta", [False]:
                _check_place(node.args[0], position)
                return ZERO, {node.args: ONE}
            case _, singular if not any(singular):
                return node, {}
            case "neg", _:
                return negated(parts[0])
            case (("+" | "-"), _):
                return added(parts[0], parts[1] if node.op == "+" else negated(parts[1]))
            case "*", [True, True] if _pinned(parts[0]).isdisjoint(_pinned(parts[1])):
                return crossed(*parts)
            case (("*" | "/"), [True, False]):
                return scaled(parts[0], node.op, node.args[1])
            case "*", [False, True]:
                return scaled(parts[1], "*", node.args[0])
        raise Mistake(
            "delta must enter linearly: it can be added, and multiplied by ordinary functions, "
            "as in 2*delta(x - 1) + exp(-x^2).",
            position,
        )

    return fold(root, rule)


def _pinned(part: _Split) -> set[str]:
    return {variable for arguments in part[1] for g in arguments for variable in g.variables}


def _check_place(g: Node, position: int) -> None:
    if not axes(g):
        raise Mistake(_NO_PLACE, position)
    if "t" in g.variables:
        reason = "a delta cannot move. Only its weight may depend on t, as in sin(t)*delta(x - 1)."
        raise Mistake(reason, position)
    if len(g.variables) > 1:
        raise Mistake(
            "a delta cannot lie across the axes, as delta(r) and delta(x - y) do. Give each one "
            "axis, and write a point as a product: delta(x - 1)*delta(y).",
            position,
        )
