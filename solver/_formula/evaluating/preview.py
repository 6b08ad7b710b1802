"""Check long sums without writing them out, for all values of their indices at once.

Writing out a double sum over 100 axes takes about a second, and most formulas are read more often
than they are evaluated. Here each node becomes one array, with an entry for each choice of the
indices around it. The entry is a number where the node is a constant, and NaN where it depends on x
or t. Anything unusual is left to `bind`, which alone says what is wrong with a formula.
"""

from collections.abc import Mapping

import numpy as np

from solver._base.types import Array
from solver._formula.evaluating.binding import BUILT_IN, outside_series, too_large
from solver._formula.language.kernels import KERNELS
from solver._formula.language.mistakes import MAX_OPERATIONS
from solver._formula.language.scope import Scope
from solver._formula.language.tree import SERIES, Node, name, walk

SHORT = 200  # steps, which are written out sooner than they are previewed

# How each kind of series joins its terms, and what it starts from.
_REDUCTIONS = {
    "sum": (np.add, 0.0),
    "prod": (np.multiply, 1.0),
    "max_over": (np.maximum, -np.inf),
    "min_over": (np.minimum, np.inf),
}


class _Unusual(Exception):
    pass


@np.errstate(all="ignore")
def can_wait(
    tree: Node, scope: Scope, constants: Mapping[str, float], positions: Mapping[Node, int]
) -> bool:
    """Whether the tree is long, and is sure to bind to a real function with no delta."""
    if scope.dimension == 1:
        return False
    preview = _Preview({**scope.numbers, **constants, **BUILT_IN}, scope.dimension, positions)
    try:
        varies = np.isnan(preview.values(tree, {}, 1)[0])
    except _Unusual:
        return False
    return bool(varies and preview.steps > SHORT)


class _Preview:
    def __init__(
        self, constants: Mapping[str, complex], dimension: int, positions: Mapping[Node, int]
    ) -> None:
        self._constants, self._dimension, self._positions = constants, dimension, positions
        self.steps = 0.0

    def values(self, root: Node, indices: Mapping[Node, Array], count: int) -> Array:
        """Those of a tree, for so many choices of the indices."""
        found = dict(indices)
        for node in walk(root, known=indices, below=outside_series):
            args = [found[arg] for arg in outside_series(node)]
            if node.op in SERIES:
                found[node] = self._series(node, indices, *args)
            else:
                found[node] = self._operation(node, args) if args else self._leaf(node, count)
        return found[root]

    def _leaf(self, node: Node, count: int) -> Array:
        if node.variables:
            return np.full(count, np.nan)
        value = node.value if node.op == "number" else self._constants.get(node.label)
        if value is None or isinstance(value, complex) or not np.isfinite(value):
            raise _Unusual
        return np.full(count, float(value))

    def _operation(self, node: Node, args: list[Array]) -> Array:
        if node.op in ("complex", "delta"):
            raise _Unusual
        if node.op == "axis":
            if not np.isin(args[0], np.arange(1, self._dimension + 1)).all():
                raise _Unusual
            return np.full(len(args[0]), np.nan)
        if node.op == "where":
            return np.where(np.isnan(args[0]), np.nan, np.where(args[0], *args[1:]))
        if node.op == "chain":
            links = zip(node.label.split(), args, args[1:], strict=False)
            values = np.prod([KERNELS[relation](a, b) for relation, a, b in links], axis=0)
        else:
            values = KERNELS[node.op](*args)
        values = _checked(values, np.logical_or.reduce(np.isnan(args)))
        if node.op in ("*", "and", "/"):  # a factor of 0 may switch off what varies
            factors = args[:1] if node.op == "/" else args
            values[np.equal(factors, 0).any(axis=0)] = 0.0
        return values

    def _series(self, node: Node, indices: Mapping[Node, Array], *ends: Array) -> Array:
        (first, last), term = ends, node.args[0]
        if (np.mod(ends, 1) != 0).any():
            raise _Unusual
        lengths = np.maximum(last - first + 1, 0)
        self.steps += lengths.sum() * (len(walk(term, below=outside_series)) + 1)
        if self.steps > MAX_OPERATIONS:
            raise too_large(node, self._positions)

        owners = np.repeat(np.arange(len(first)), lengths.astype(int))
        counter = first[owners] + np.arange(len(owners)) - (lengths.cumsum() - lengths)[owners]
        inner = {index: each[owners] for index, each in indices.items()}
        terms = self.values(term, inner | {name(node.label): counter}, len(owners))
        join, start = _REDUCTIONS[node.op]
        values, varies = np.full(len(first), start), np.zeros(len(first), bool)
        join.at(values, owners, terms)
        varies[owners[np.isnan(terms)]] = True
        values = _checked(values, varies)
        if node.op == "prod":
            values[owners[terms == 0]] = 0.0
        return values


def _checked(values: Array, varies: Array) -> Array:
    """A new array, with NaN wherever an argument varies. All other values must be finite."""
    if not (np.isfinite(values) | varies).all():
        raise _Unusual
    return np.where(varies, np.nan, values)
