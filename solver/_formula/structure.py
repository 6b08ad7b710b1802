"""The parts of a formula, and the formulas that derive from it. Axes count from 0."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._formula.analysing import breaks, separation
from solver._formula.analysing.deltas import Deltas
from solver._formula.analysing.landmarks import Landmarks
from solver._formula.analysing.linear import Change
from solver._formula.evaluating.lowering import indicators, is_switched_off
from solver._formula.formula import Formula
from solver._formula.language import tree
from solver._formula.language.algebra import call, is_constant, mul, product, total, value_of
from solver._formula.language.derivative import derivative as differentiate
from solver._formula.language.tree import ONE, ZERO, Node, apply, axis, name, number, walk


def axes(formula: Formula) -> tuple[int, ...]:
    """The axes that it uses, in order."""
    return tree.axes(_whole(formula._regular, formula._deltas))


def values(formula: Formula, coordinates: Any, t: ArrayLike = 0.0) -> Array:
    """As a call, but with the shape of the coordinates that it uses. No others are read."""
    return formula._values.run_on_axes(coordinates, t)


def constant(formula: Formula) -> Any:
    """Its value, if that is one number everywhere and at all times; else None."""
    root = formula._regular
    return value_of(root).item() if is_constant(root) and not formula._deltas else None


def linear_parts(formula: Formula) -> tuple[Formula, Formula] | None:
    """The functions a(t) and b(t), if a wall's formula is a + b·u; else None."""
    root, u = formula._regular, axis(0, formula.dimension).label
    for node in walk(root):
        is_arithmetic = node.op in ("name", "neg", "+", "-", "*", "/")
        is_choice_in_time = node.op == "where" and u not in node.args[0].variables
        if u in node.variables and not (is_arithmetic or is_choice_in_time):
            return None
    factor = differentiate(root, u)
    if u in factor.variables:
        return None
    at_zero = fixed(formula, {0: 0.0})._regular
    return _derived(formula, at_zero, dimension=1), _derived(formula, factor, dimension=1)


def terms(formula: Formula) -> list[Formula]:
    """The terms of the regular part: one for each single axis, and any number on several."""
    return [_derived(formula, term) for term in separation.terms(formula._regular)]


def added(parts: Sequence[Formula]) -> Formula:
    """The sum of some of a formula's terms."""
    return _derived(parts[0], total(part._regular for part in parts))


def factors(formula: Formula) -> list[Formula]:
    """The factors of the regular part, one for each set of axes."""
    return [_derived(formula, factor) for factor in separation.factors(formula._regular)]


def is_sum(formula: Formula) -> bool:
    """Whether the regular part is a function of space plus one of time."""
    summands = separation.summands(formula._regular, fewest_axes=1)
    used = (scale.variables | node.variables for scale, node in summands)
    return not any("t" in variables and len(variables) > 1 for variables in used)


def derivative(formula: Formula, variable: int | Literal["t"]) -> Formula:
    """Along an axis, or in time. Jumps and deltas contribute nothing."""
    label = "t" if variable == "t" else axis(variable, formula.dimension).label
    return _derived(formula, differentiate(formula._regular, label))


def fixed(formula: Formula, coordinates: Mapping[int, float]) -> Formula:
    """The regular part, with some of the axes held at given values."""
    held = {axis(k, formula.dimension).label: number(x) for k, x in coordinates.items()}
    return _derived(formula, _replaced(formula._regular, held, indicators(formula._regular)))


def along(formula: Formula, k: int, point: Sequence[float] | Array | None = None) -> Formula:
    """The regular part in one dimension, on the line through a point that is parallel to axis k."""
    others = [j for j in tree.axes(formula._regular) if j != k]
    if others and point is None:
        raise ValueError("A formula that uses other axes needs a point.")
    held = fixed(formula, {} if point is None else {j: point[j] for j in others})
    return _derived(formula, _on_line(held._regular, k, formula.dimension), dimension=1)


def landmarks(formula: Formula, k: int, lo: float, hi: float, t: float = 0.0) -> Array:
    """The landmarks along axis k that are the same wherever the other axes are held."""
    found = _landmarks(_on_line(formula._regular, k, formula.dimension))
    return found.within(float(lo), float(hi), float(t))


@lru_cache(maxsize=256)  # the same few terms come back on every axis of a long sum
def _landmarks(root: Node) -> Landmarks:
    # A bump has flanks along this axis once it is written as a product.
    flanked = [
        call(
            "exp",
            total(
                mul(c, u)
                for c, u in separation.summands(node.args[0])
                if u.variables - {"t"} == {"x"}
            ),
        )
        for node in walk(root, below=tree.towards("x"))
        if node.op == "exp" and "x" in node.variables
    ]
    return Landmarks(apply("all", root, *flanked), "x")


def oblique(formula: Formula) -> breaks.Break | None:
    """The worst break that may lie across the axes: a pole, a jump, a kink, or None."""
    return breaks.oblique(_whole(formula._regular, formula._deltas))


def deltas(formula: Formula) -> list[tuple[dict[int, Formula], Formula]]:
    """Each product of deltas: a formula in one dimension for each axis it pins, and its weight."""

    def spike(g: Node) -> tuple[int, Formula]:
        (k,) = tree.axes(g)
        return k, _derived(formula, ZERO, {(_on_line(g, k, formula.dimension),): ONE}, dimension=1)

    return [
        (dict(map(spike, arguments)), _derived(formula, weight))
        for arguments, weight in formula._deltas.items()
    ]


def substituted(formula: Formula, matrix: ArrayLike, shift: ArrayLike = 0.0) -> Formula:
    """The function of ξ that the formula is at x = matrix·ξ + shift."""
    offsets = np.broadcast_to(np.asarray(shift, np.float64), formula.dimension)
    change = Change(np.asarray(matrix, np.float64), offsets)
    moved = change.deltas(formula._deltas)
    if moved is None:
        raise ProblemError(
            f"A delta in the {formula._scope.field} formula lies across the principal axes of "
            "sigma. Use a point, such as delta(x - 1)*delta(y), or a narrow peak.",
            formula._scope.field,
        )
    return _derived(formula, change(formula._regular), moved)


def _on_line(root: Node, k: int, dimension: int) -> Node:
    return _replaced(root, {axis(k, dimension).label: name("x")}, switches=set())


def _replaced(root: Node, variables: Mapping[str, Node], switches: set[Node]) -> Node:
    def rule(node: Node, args: list[Node]) -> Node:
        if not args:
            return variables.get(node.label, node)
        return ZERO if is_switched_off(node, args, switches) else call(node.op, *args)

    return tree.fold(root, rule, tree.towards(*variables))


def _whole(regular: Node, deltas: Deltas) -> Node:
    spikes = [mul(w, product(call("delta", g) for g in gs)) for gs, w in deltas.items()]
    return total([regular, *spikes])


def _derived(
    origin: Formula, regular: Node, deltas: Deltas | None = None, dimension: int | None = None
) -> Formula:
    return replace(
        origin,
        _text=None,
        _scope=origin._scope._replace(dimension=dimension or origin.dimension),
        _tree=_whole(regular, deltas or {}),
        _bound=regular,
        _deltas=deltas or {},
    )
