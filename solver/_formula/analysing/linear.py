"""A linear change of variables, after which each part uses as few axes as it can."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from solver._base.types import Array
from solver._formula.analysing.deltas import Deltas
from solver._formula.analysing.separation import Scaled, count_axes, summands
from solver._formula.language.algebra import add, call, div, mul, total
from solver._formula.language.kernels import KERNELS
from solver._formula.language.tree import TWO, ZERO, Node, axes, axis, fold, number, results

# What is left of a coefficient that cancels: eigenvectors of 100 axes are orthogonal to 1e-14.
_NEGLIGIBLE = 1e-12


class Change:
    """x = matrix·ξ + shift. A form is an affine function: d coefficients, and a constant."""

    def __init__(self, matrix: Array, shift: Array) -> None:
        self._dimension = len(matrix)
        # An eigenvector has rounding errors where it should have zeros.
        sizes = np.abs(matrix).max(axis=1), np.abs(matrix).max(axis=0)
        matrix = np.where(np.abs(matrix) > _NEGLIGIBLE * np.minimum.outer(*sizes), matrix, 0.0)
        self._map = np.block([[matrix, shift[:, None]], [np.zeros(len(matrix)), np.ones(1)]])
        self._unit = np.eye(self._dimension + 1)

    @np.errstate(all="ignore")
    def __call__(self, root: Node) -> Node:
        forms = results(root, self._form)

        @cache
        def parts(node: Node) -> tuple[list[Node], list[Scaled]]:
            """The terms of a sum that are collected here, and the others."""
            pieces = list(summands(node, fewest_axes=1))
            fixed = [piece for piece in pieces if piece[0].op == "number"]
            linear = [(c, u) for c, u in fixed if forms[u] is not None]
            squares = [(c, u) for c, u in fixed if _is_square(u) and forms[u.args[0]] is not None]
            collected = [
                self._tree(sum((c.value * forms[u] for c, u in linear), 0 * self._unit[0]))
            ]
            diagonal = self._diagonal([(c.value, forms[u.args[0]]) for c, u in squares])
            done = {*linear, *(squares if diagonal else ())}
            return collected + diagonal, [piece for piece in pieces if piece not in done]

        def below(node: Node) -> Sequence[Node]:
            if forms[node] is not None or not count_axes(node):
                return ()
            return [u for _, u in parts(node)[1]] if node.op in ("+", "-") else node.args

        def rule(node: Node, args: list[Node]) -> Node:
            if not count_axes(node):
                return node
            if forms[node] is not None:
                return self._tree(forms[node])
            if node.op not in ("+", "-"):
                return call(node.op, *args)
            collected, others = parts(node)
            return total(collected + [mul(c, u) for (c, _), u in zip(others, args, strict=True)])

        return fold(root, rule, below)

    def deltas(self, deltas: Deltas) -> Deltas | None:
        """The same deltas in the new variables; None if one would lie across the axes."""
        changed: Deltas = {}
        for old, old_weight in deltas.items():
            new, weight = [self(g) for g in old], self(old_weight)
            used = sorted({k for g in new for k in axes(g)})
            if len(used) != len(new):
                return None
            if any(count_axes(g) > 1 for g in new):
                forms = [fold(g, self._form) for g in new]
                if any(form is None for form in forms):
                    return None
                slopes, constants = np.array(forms)[:, used], np.array(forms)[:, -1]
                offsets = map(number, np.linalg.solve(slopes, constants))
                new = [*map(add, (axis(k, self._dimension) for k in used), offsets)]
                weight = div(weight, number(abs(np.linalg.det(slopes))))
            key = tuple(sorted(new, key=axes))
            changed[key] = add(changed.get(key, ZERO), weight)
        return changed

    def _form(self, node: Node, forms: list[Any]) -> Any:
        """The form of a node that is affine, with finite real coefficients; else None."""
        if any(form is None for form in forms):
            return None
        match node.op, forms:
            case "number", _ if np.isfinite(node.value):
                return node.value * self._unit[-1]
            case "name", _ if node.label != "t":
                return self._unit[axes(node)[0]]
            case (("neg" | "+" | "-"), _):
                return KERNELS[node.op](*forms)
            case "*", [u, v] if node.args[0].op == "number":
                return u[-1] * v
            case (("*" | "/"), [u, v]) if node.args[1].op == "number" and v[-1]:
                return KERNELS[node.op](u, v[-1])
        return None

    def _tree(self, form: Array) -> Node:
        *slopes, constant = _cleaned_product(form, self._map)
        terms = [mul(number(c), axis(k, self._dimension)) for k, c in enumerate(slopes) if c]
        return add(total(terms), number(constant))

    def _diagonal(self, squares: list[tuple[float, Array]]) -> list[Node]:
        """A weighted sum of squared forms as squares along the new axes, if it is that."""
        if len(squares) < 2:
            return []
        weights, forms = map(np.array, zip(*squares, strict=True))
        rows = _cleaned_product(forms, self._map)  # (squares, d + 1)
        gram = _cleaned_product(rows.T * weights, rows)
        curvature, slope = np.diag(gram)[:-1], gram[-1, :-1]
        is_diagonal = np.count_nonzero(gram[:-1, :-1]) == np.count_nonzero(curvature)
        is_mixed = (np.count_nonzero(rows[:, :-1], axis=1) > 1).any()
        if not (is_diagonal and is_mixed) or slope[curvature == 0].any():
            return []
        offsets = np.divide(slope, curvature, out=np.zeros_like(slope), where=curvature != 0)
        least = weights @ _cleaned_product(rows, np.append(-offsets, 1.0)) ** 2
        return [number(least)] + [
            mul(number(c), call("^", add(axis(k, self._dimension), number(offsets[k])), TWO))
            for k, c in enumerate(curvature)
        ]


def _is_square(node: Node) -> bool:
    return node.op == "^" and node.args[1] is TWO


def _cleaned_product(a: Array, b: Array) -> Array:
    """a·b, with 0 for the entries that are rounding errors."""
    result = a @ b
    return np.where(np.abs(result) > _NEGLIGIBLE * (np.abs(a) @ np.abs(b)), result, 0.0)
