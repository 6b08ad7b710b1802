"""What a study of many runs returns, and what it reports on the way."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

import numpy as np

from solver import Problem, Progress
from solver._api.inside import statement
from solver._base.console import printable
from solver._base.datasets import Variable, dataset
from solver._base.frozen import Frozen
from solver._base.types import Array

if TYPE_CHECKING:
    from xarray import Dataset

Row = TypeVar("Row")
Result = TypeVar("Result")

ASYMPTOTIC = 3  # the last rows that a slope is fitted to: earlier ones are mostly set-up


@dataclass(frozen=True, eq=False, repr=False)
class Study(Frozen, Generic[Row]):
    """A table with one named tuple for each run.

    Attributes:
        notes: Sentences on runs that were left out, and on how to read the others.
    """

    rows: tuple[Row, ...] = ()
    notes: tuple[str, ...] = ()
    _settings: Mapping[str, object] = field(default_factory=dict, kw_only=True)  # see `recorded`
    _varied: str = field(
        default="row", kw_only=True
    )  # the field that tells rows apart, if one does

    def where(self, **values: object) -> Self:
        """The same study, with only the rows whose fields have these values."""
        wanted = values.items()
        rows = (row for row in self.rows if all(getattr(row, k) == v for k, v in wanted))
        return replace(self, rows=tuple(rows))

    def column(self, field: str) -> Array:
        """One field of every row, with NaN where it is None."""
        return np.array([getattr(row, field) for row in self.rows], dtype=float)

    def slope(self, x: str, y: str) -> float | None:
        """The p of y ∝ xᵖ over the last three rows, or None if there are too few."""
        points = np.array([self.column(x), self.column(y)])
        logs = np.log(points[:, (points > 0).all(axis=0)][:, -ASYMPTOTIC:])
        if len(np.unique(logs[0])) < ASYMPTOTIC:
            return None
        return float(np.polyfit(logs[0], logs[1], 1)[0])

    def to_xarray(self) -> "Dataset":
        """Each field of the rows, with the problem, the settings and the notes as attributes.

        A sweep of one setting lies along that, such as `tolerance`, and any other along `row`.
        A field that is None becomes NaN.
        """
        variables = self._variables()
        coordinates = {
            name: variables.pop(name) for name in (self._varied, "x") if name in variables
        }
        return dataset(variables, coordinates, {**self._settings, "notes": self.notes})

    def _variables(self) -> dict[str, Variable]:
        """What a dataset holds, coordinates included."""
        names = getattr(self.rows[0], "_fields", ()) if self.rows else ()
        columns = {name: [getattr(row, name) for row in self.rows] for name in names}
        return {
            name: ([self._varied], [np.nan if value is None else value for value in values])
            for name, values in columns.items()
        }

    def __repr__(self) -> str:
        records = [self._record(row) for row in self.rows]
        table = [list(record) for record in records[:1]] + [list(r.values()) for r in records]
        table = [list(map(printable, line)) for line in table]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.rjust, line, widths)) for line in table]
        return "\n".join([*lines, *(printable(f"Note: {note}") for note in self.notes)])

    def _record(self, row: Any) -> dict[str, str]:
        return {
            name: ""
            if value is None
            else f"{value:.4g}"
            if isinstance(value, float)
            else str(value)
            for name, value in row._asdict().items()
            if not isinstance(value, np.ndarray)
        }


def recorded(problem: Problem, **options: object) -> dict[str, object]:
    """What a study's runs share, as text and numbers: a user's function may not be picklable."""
    return statement(problem).attributes | options


@dataclass(frozen=True, kw_only=True)
class StudyProgress(Progress, Generic[Result]):
    """A `Progress` that carries the study's rows so far, as `partial`."""

    partial: Result
