"""The paper's printed figures, and ours beside them."""

import csv
from dataclasses import dataclass
from decimal import Decimal
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from solver._base.console import printable
from solver._base.datasets import Variable
from solver._base.types import Array
from solver.studies._study import Study

SLACK = 0.7  # units of the last printed digit: rounding, and a little for another mesh


class Entry(NamedTuple):
    """One cell of a table.

    Attributes:
        printed: The paper's figure, with the digits that it gives. Empty where it has none.
        ours: None where there is none.
        differs: Whether the two are further apart than the printed digits allow.
        reason: Why they differ, or why they are not compared.
    """

    printed: str
    ours: float | None
    differs: bool = False
    reason: str = ""

    @property
    def text(self) -> str:
        """Our figure in the style of the printed one, with one more digit."""
        if self.ours is None:
            return ""
        if isinstance(self.ours, int):
            return str(self.ours)
        digits = max(len(Decimal(self.printed or "0").as_tuple().digits), 2) + 1
        if "e" in self.printed or abs(self.ours) < 1e-4:
            return f"{self.ours:.{digits - 1}e}".replace("e-0", "e-")
        return f"{self.ours:#.{digits}g}".removesuffix(".")


class PaperRow(NamedTuple):
    label: str
    entries: tuple[Entry, ...]  # one for each of the table's `columns`


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PaperTable(Study[PaperRow]):
    """A `Study` whose rows are those of one of the paper's tables.

    Attributes:
        labels: Of all the rows that are being computed, in order.
        omitted: A sentence on what `heavy=True` would add. Empty if nothing.
    """

    title: str
    columns: tuple[str, ...]
    labels: tuple[str, ...]
    omitted: str = ""

    @property
    def reasons(self) -> tuple[str, ...]:
        """The different reasons that the entries give, in their order."""
        given = (entry.reason for row in self.rows for entry in row.entries)
        return tuple(filter(None, dict.fromkeys(given)))

    def __repr__(self) -> str:
        heading = f"{self.title}: ours (printed), with * where they differ"
        return printable("\n".join([heading, super().__repr__(), *self.reasons]))

    def _variables(self) -> dict[str, Variable]:
        entries = [entry for row in self.rows for entry in row.entries]
        shape = len(self.rows), len(self.columns)

        def table(field: str, kind: type) -> Variable:
            values: Array = np.array([getattr(entry, field) for entry in entries], dtype=kind)
            return ["row", "column"], values.reshape(shape)

        return {
            "row": (["row"], [row.label for row in self.rows]),
            "column": (["column"], self.columns),
            "printed": table("printed", str),
            "ours": table("ours", float),
            "differs": table("differs", bool),
            "reason": table("reason", str),
        }

    def _record(self, row: PaperRow) -> dict[str, str]:
        cells = (
            "*" * entry.differs + entry.text + (f" ({entry.printed})" if entry.printed else "")
            for entry in row.entries
        )
        return {"": row.label} | dict(zip(self.columns, cells, strict=True))


def printed(table: str) -> list[dict[str, str]]:
    lines = files(__package__).joinpath(f"printed/{table}.csv").read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def compare(figure: str, ours: float | None, reason: str = "") -> Entry:
    """An entry that carries `reason` if the two differ."""
    if not figure or ours is None:
        return Entry(figure, None)
    last_digit = 10.0 ** int(Decimal(figure).as_tuple().exponent)
    differs = abs(ours - float(figure)) > SLACK * last_digit
    return Entry(figure, ours, differs, reason if differs else "")
