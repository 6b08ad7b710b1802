"""A typed formula as a function of x and t."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Real
from operator import length_hint
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._formula.analysing.deltas import Deltas, Source, split
from solver._formula.analysing.landmarks import Landmarks
from solver._formula.evaluating.binding import bind
from solver._formula.evaluating.preview import can_wait
from solver._formula.evaluating.program import Program
from solver._formula.language.derivative import derivative
from solver._formula.language.latex import to_latex
from solver._formula.language.mistakes import Mistake
from solver._formula.language.names import canonical
from solver._formula.language.printing import to_text
from solver._formula.language.scope import Scope
from solver._formula.language.tree import Node, axis, walk
from solver._formula.reading.reader import read


@dataclass(frozen=True, eq=False, repr=False)
class Formula:
    """A function of x and t, made by `parse`. Formulas that mean the same are equal.

    Above one dimension, x is a sequence of arrays, one for each axis, that broadcast.
    """

    _text: str | None  # None if it was derived from another formula
    _scope: Scope
    _constants: Mapping[str, float]
    _tree: Node  # as understood, with its constants by name
    _bound: Node | None  # `_regular`, unless its long sums have yet to be written out
    _deltas: Deltas
    _delta_position: int

    @property
    def text(self) -> str:
        """The formula as it was typed. ``str(formula)`` is its canonical form."""
        return str(self) if self._text is None else self._text

    @cached_property
    def names(self) -> frozenset[str]:
        """The variables and named constants that it uses. x stands for any axis."""
        nodes = walk(self._tree)
        used = {node.label for node in nodes if node.op == "name" and not node.variables}
        return frozenset(used & self._scope.constants | {v[0] for v in self._tree.variables})

    @property
    def dimension(self) -> int:
        return self._scope.dimension

    @property
    def is_complex(self) -> bool:
        """Whether its values, or the masses of its point sources, are complex."""
        return any(node and node.is_complex for node in (self._bound, *self._deltas.values()))

    def __call__(self, x: ArrayLike, t: ArrayLike = 0.0) -> Array:
        """The values without the point sources, in a new array; NaN or inf where undefined."""
        return self._run(self._values, x, t)

    def slope(self, x: ArrayLike, t: ArrayLike = 0.0) -> Array:
        """The derivative in x, to which jumps contribute nothing; a row for each of many axes."""
        rows = [self._run(program, x, t) for program in self._slopes]
        return rows[0] if self.dimension == 1 else np.stack(rows)

    def landmarks(self, lo: float, hi: float, t: float = 0.0) -> Array:
        """Sorted values of x in [lo, hi] at which a feature too narrow for a grid would show."""
        self._check_line("landmarks")
        return self._along_x.within(float(lo), float(hi), float(t))

    def moments(self, lo: float, hi: float, x: float) -> Array:
        """The same as `landmarks`, in t for a fixed x."""
        self._check_line("moments")
        return self._along_t.within(float(lo), float(hi), float(x))

    @property
    def has_delta(self) -> bool:
        return bool(self._deltas)

    def point_sources(self, lo: float, hi: float, t: float = 0.0) -> tuple[Array, Array]:
        """The sorted, distinct positions of the point sources in [lo, hi], and their masses."""
        self._check_line("point_sources")
        try:
            found = [source.within(float(lo), float(hi), float(t)) for source in self._sources]
        except Mistake as mistake:
            raise mistake.in_field(self._scope.field) from None
        positions, masses = np.hstack([np.empty((2, 0)), *map(np.stack, found)])
        distinct, index = np.unique(positions.real, return_inverse=True)
        totals = np.zeros(distinct.size, masses.dtype)
        np.add.at(totals, index, masses)
        return distinct, totals

    @cached_property
    def latex(self) -> str:
        """What was understood, typeset, with constants by name."""
        return to_latex(self._tree)

    def __str__(self) -> str:
        return to_text(self._tree)

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"

    def __eq__(self, other: object) -> bool:
        return self._meaning == other._meaning if isinstance(other, Formula) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._meaning)

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, tuple(getattr(self, field.name) for field in fields(self))

    def _run(self, program: Program, x: Any, t: ArrayLike) -> Array:
        if self.dimension == 1:
            return program.run(x, t)
        if length_hint(x, 0) != self.dimension:
            reason = f"x must hold one array for each axis, and the dimension is {self.dimension}."
            raise ProblemError(reason, "x")
        values = program.run_on_axes(x, t)
        shape = np.broadcast_shapes(values.shape, *{np.shape(row) for row in x})
        return values if values.shape == shape else np.broadcast_to(values, shape).copy()

    def _check_line(self, member: str) -> None:
        if self.dimension > 1:
            raise ProblemError(f"{member} is for formulas in one dimension.", "dimension")

    @cached_property
    def _regular(self) -> Node:
        """The tree with the values of its constants, and without delta."""
        return self._bound or bind(self._tree, self._scope, self._constants, {})

    @cached_property
    def _meaning(self) -> tuple[str, int, frozenset[tuple[str, float]]]:
        used = frozenset(item for item in self._constants.items() if item[0] in self.names)
        return str(self), self.dimension, used

    @cached_property
    def _values(self) -> Program:
        return Program(self._regular)

    @cached_property
    def _slopes(self) -> list[Program]:
        variables = (axis(k, self.dimension).label for k in range(self.dimension))
        return [Program(derivative(self._regular, variable)) for variable in variables]

    @cached_property
    def _sources(self) -> list[Source]:
        return [Source(g, weight, self._delta_position) for (g,), weight in self._deltas.items()]

    @cached_property
    def _along_x(self) -> Landmarks:
        return Landmarks(self._regular, "x")

    @cached_property
    def _along_t(self) -> Landmarks:
        return Landmarks(self._regular, "t")


def parse(
    text: str,
    *,
    field: str,
    constants: Mapping[str, float],
    dimension: int = 1,
    imaginary: bool = False,
    knows_u: bool = False,
) -> Formula:
    """Read a formula.

    Args:
        field: The argument of `Problem`. ``"initial"`` is a function of x, ``"left"`` and
            ``"right"`` are functions of t, and the others of both. The potential, a source and the
            initial data may hold ``delta``.
        constants: The values of sigma, T and the user's parameters.
        dimension: Above 1, the formula knows the axes, ``r``, ``d``, and ``sum``, ``prod``,
            ``max`` and ``min`` over an index.
        imaginary: Whether it knows ``i``, ``I``, ``2j``, ``re``, ``im`` and ``conj``.
        knows_u: Whether a wall's formula may use ``u``, which is then passed in place of x.

    Raises:
        ProblemError: With the position of the mistake and a suggestion.

    >>> formula = parse("½ a x² − t", field="potential", constants={"a": 4})
    >>> print(formula, formula([1, 2], t=0.5))
    1/2*a*x^2 - t [1.5 7.5]
    """
    if not isinstance(text, str):
        raise ProblemError(f"The {field} formula must be text, not {type(text).__name__}.", field)
    values = _checked(constants)
    scope = Scope(field, frozenset(values), dimension, imaginary, knows_u and "u" not in values)
    try:
        tree, positions = read(text, scope)
        if can_wait(tree, scope, values, positions):
            return Formula(text, scope, values, tree, None, {}, 0)
        regular = bind(tree, scope, values, positions)
        places = [place for node, place in positions.items() if node.op == "delta"]
        place = min(places, default=0)
        regular, deltas = split(regular, place) if places else (regular, {})
        formula = Formula(text, scope, values, tree, regular, deltas, place)
        if dimension == 1:
            _ = formula._sources  # which refuses an ill-defined one now
    except Mistake as mistake:
        raise mistake.in_field(field) from None
    return formula


def _checked(constants: Mapping[str, float]) -> dict[str, float]:
    values: dict[str, float] = {}
    for spelling, value in constants.items():
        name = canonical(spelling)
        if not isinstance(value, Real) or math.isnan(value):
            raise ProblemError(f"The value of {name} must be a number.", "parameters")
        if values.setdefault(name, float(value)) != float(value):
            raise ProblemError(f"{name} is given twice, in two spellings. Drop one.", "parameters")
    return values
