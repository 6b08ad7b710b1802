"""sigma and the drift, which have a component for each axis."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeGuard

import numpy as np

from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._formula import Formula
from solver._model.motion import checked_matrix
from solver._model.signatures import XT, Adapted, X, adapted
from solver._model.terms import Check, Context, Tied, is_expression, number_or_term, term

INDEX = "i"  # in one formula for all axes, the number of each

Rows = tuple[tuple[float, ...], ...]  # of a matrix


class Indexed(tuple[Any, ...]):
    """The terms that one formula in x[i] gives, for each axis i. It remembers that formula."""

    text: str
    latex: str
    names: frozenset[str]


def read_sigma(given: Any, context: Context) -> Any:
    """One term, a tuple with one for each axis, or a tuple of rows."""
    if checks.is_list(given) and any(map(checks.is_list, given)):
        return checked_matrix(given, context.dimension)
    sigma = _read("sigma", given, context, checks.positive, _positive_or_zero)
    if isinstance(sigma, tuple) and not any(sigma):
        raise ProblemError("sigma must be positive along at least one axis.", "sigma")
    return sigma


def read_drift(given: Any, context: Context) -> Any:
    """One term, or a tuple with one for each axis."""
    return _read("drift", given, context, checks.number, checks.number)


def is_constant(read: Any) -> bool:
    """Whether a sigma, drift or capacity that has been read holds only real numbers."""
    return all(map(is_constant, read)) if isinstance(read, tuple) else isinstance(read, float)


def as_number(read: object) -> float:
    """A sigma or drift that is known to be one real number."""
    if not isinstance(read, float):
        raise TypeError(f"One number is needed here, not {read!r:.60}.")
    return read


def is_matrix(sigma: object) -> TypeGuard[Rows]:
    """Whether a sigma that has been read is a tuple of rows."""
    return isinstance(sigma, tuple) and isinstance(sigma[0], tuple)


def components(field: str, read: Any, dimension: int) -> list[Any]:
    """A float, a formula or a function for each axis. Of a matrix, that is the diagonal."""
    is_listed = isinstance(read, tuple)
    found = []
    for axis, part in enumerate(read if is_listed else [read] * dimension):
        if isinstance(part, tuple):
            part = part[axis]
        elif dimension > 1 and not isinstance(part, float | Formula):
            function = adapted(part, field, timed=True)
            row = _Row(function, axis, needs_rows=field == "drift" and not is_listed)
            part = Adapted(row.at, (XT,)) if function.is_timed else Adapted(row.always, (X,))
        found.append(part)
    return found


def _read(field: str, given: Any, context: Context, check: Check, check_entry: Check) -> Any:
    """A single number must pass `check`, and one among several `check_entry`."""
    dimension = context.dimension
    if isinstance(given, Indexed | Tied | Formula):
        given = given.text
    if checks.is_list(given):
        entries = checks.each_axis(field, given, dimension, lambda _, entry: entry)
        if dimension > 1:
            return tuple(number_or_term(field, entry, context, check_entry) for entry in entries)
        (given,) = entries
    if dimension > 1 and is_expression(given):
        first = term(field, given, context.knowing(**{INDEX: 1}))
        if isinstance(first, Formula) and INDEX in first.names - set(context.constants):
            return _indexed(field, first, context, check_entry)
        if isinstance(first, Formula) and "x" in first.names and field == "drift":
            raise ProblemError(
                "The same drift along every axis is not offered as one formula in x. Write it in "
                'x[i] for each axis i, as "-x[i]", or give a list, as ["-y", "x"].',
                field,
            )
    return number_or_term(field, given, context, check)


def _indexed(field: str, first: Formula, context: Context, check: Check) -> Indexed:
    terms = Indexed(
        number_or_term(field, first.text, context.knowing(**{INDEX: axis + 1}), check)
        for axis in range(context.dimension)
    )
    terms.text, terms.latex, terms.names = first.text, first.latex, first.names - {INDEX}
    return terms


def _positive_or_zero(name: str, value: Any) -> float:
    is_zero = not isinstance(value, bool) and value == 0
    return 0.0 if is_zero else checks.positive(name, value)


@dataclass(frozen=True)
class _Row:
    """One axis's row of a function that gives a row for each axis.

    Attributes:
        needs_rows: If false, the function may also give that one row alone.
    """

    function: Callable[..., Any]
    axis: int
    needs_rows: bool

    def always(self, x: Array) -> Any:
        return self.at(x, 0.0)

    def at(self, x: Array, t: float) -> Any:
        result = self.function(x, t)
        has_rows = isinstance(result, list | tuple) or np.ndim(result) == x.ndim
        if has_rows and len(result) == len(x):
            return result[self.axis]
        if has_rows or self.needs_rows:
            raise ValueError(f"it must return the shape (d, m): a row for each of {len(x)} axes.")
        return result
