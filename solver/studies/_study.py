"""What a study of many runs returns, and what it reports on the way."""

from dataclasses import dataclass, replace
from typing import Any, Generic, Self, TypeVar

import numpy as np

from solver import Progress
from solver._base.console import printable
from solver._base.frozen import Frozen
from solver._base.types import Array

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


@dataclass(frozen=True, kw_only=True)
class StudyProgress(Progress, Generic[Result]):
    """A `Progress` that carries the study's rows so far, as `partial`."""

    partial: Result
