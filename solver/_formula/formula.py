"""A typed formula as a function of x and t."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import ProblemError
from .._base.types import Array
from .binding import BUILT_IN, bind
from .derivative import derivative
from .landmarks import Landmarks
from .latex import to_latex
from .mistakes import Mistake
from .names import canonical
from .printing import to_text
from .program import Program
from .reader import read
from .sources import Source, split
from .tree import Node


@dataclass(frozen=True, eq=False, repr=False)
class Formula:
    """A function of x and t, made by `parse`. Formulas that mean the same are equal.

    Attributes:
        text: The formula as it was typed. ``str(formula)`` is its canonical form.
        names: The variables and named constants that it uses.
    """

    text: str
    names: frozenset[str]
    _field: str
    _constants: Mapping[str, float]
    _tree: Node  # as understood, with its constants by name
    _regular: Node  # with their values, and without delta
    _sources: tuple[Source, ...]

    def __call__(self, x: ArrayLike, t: ArrayLike = 0.0) -> Array:
        """The values without the point sources, in a new array; NaN or inf where undefined."""
        return self._values.run(x, t)

    def slope(self, x: ArrayLike, t: ArrayLike = 0.0) -> Array:
        """The derivative in x, to which jumps contribute nothing."""
        return self._slopes.run(x, t)

    def landmarks(self, lo: float, hi: float, t: float = 0.0) -> Array:
        """Sorted values of x in [lo, hi] at which a feature too narrow for a grid would show."""
        return self._along_x.within(float(lo), float(hi), float(t))

    def moments(self, lo: float, hi: float, x: float) -> Array:
        """The same as `landmarks`, in t for a fixed x."""
        return self._along_t.within(float(lo), float(hi), float(x))

    @property
    def has_delta(self) -> bool:
        return bool(self._sources)

    def point_sources(self, lo: float, hi: float) -> tuple[Array, Array]:
        """The sorted, distinct positions of the point sources in [lo, hi], and their masses."""
        try:
            found = [np.stack(source.within(float(lo), float(hi))) for source in self._sources]
        except Mistake as mistake:
            raise mistake.in_field(self._field) from None
        positions, masses = np.hstack([np.empty((2, 0)), *found])
        distinct, index = np.unique(positions, return_inverse=True)
        return distinct, np.bincount(index, masses).astype(np.float64)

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
        return partial(parse, field=self._field, constants=self._constants), (self.text,)

    @cached_property
    def _meaning(self) -> tuple[str, frozenset[tuple[str, float]]]:
        return str(self), frozenset(
            item for item in self._constants.items() if item[0] in self.names
        )

    @cached_property
    def _values(self) -> Program:
        return Program(self._regular)

    @cached_property
    def _slopes(self) -> Program:
        return Program(derivative(self._regular, "x"))

    @cached_property
    def _along_x(self) -> Landmarks:
        return Landmarks(self._regular, "x")

    @cached_property
    def _along_t(self) -> Landmarks:
        return Landmarks(self._regular, "t")


def parse(text: str, *, field: str, constants: Mapping[str, float]) -> Formula:
    """Read a formula.

    Args:
        field: ``"potential"``, a function of x and t; or ``"initial"``, a function of x that may
            hold ``delta``.
        constants: The values of sigma, T and the user's parameters.

    Raises:
        ProblemError: With the position of the mistake and a suggestion.

    >>> formula = parse("½ a x² − t", field="potential", constants={"a": 4})
    >>> print(formula, formula([1, 2], t=0.5))
    1/2*a*x^2 - t [1.5 7.5]
    """
    if not isinstance(text, str):
        raise ProblemError(f"The {field} formula must be text, not {type(text).__name__}.", field)
    values = _checked(constants)
    try:
        tree, names, positions = read(text, field, frozenset(values))
        regular, sources = bind(tree, values, positions), list[Source]()
        if deltas := [place for node, place in positions.items() if node.op == "delta"]:
            regular, sources = split(regular, min(deltas))
    except Mistake as mistake:
        raise mistake.in_field(field) from None
    return Formula(text, names.difference(BUILT_IN), field, values, tree, regular, tuple(sources))


def _checked(constants: Mapping[str, float]) -> dict[str, float]:
    values: dict[str, float] = {}
    for spelling, value in constants.items():
        name = canonical(spelling)
        if not isinstance(value, Real) or math.isnan(value):
            raise ProblemError(f"The value of {name} must be a number.", "parameters")
        if values.setdefault(name, float(value)) != float(value):
            raise ProblemError(f"{name} is given twice, in two spellings. Drop one.", "parameters")
    return values
