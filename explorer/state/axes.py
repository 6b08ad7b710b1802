"""Fields that take one value for all axes, or one for each. ``count`` is the dimension."""

import re
from contextlib import suppress
from typing import Any

from explorer.state.fields import NOWHERE, Interval, Number
from explorer.state.numerals import quote


class Numbers(Number):
    """A number, or a tuple with one for each axis."""

    __slots__ = ("count",)

    def __init__(self, *args: Any, **options: Any) -> None:
        self.count = 1
        super().__init__(*args, **options)

    def read(self, text: str) -> Any:
        if len(parts := _entries(text)) == self.count > 1:
            return tuple(map(super().read, parts))
        try:
            return super().read(text)
        except ValueError:
            if min(len(parts), self.count) > 1:
                raise ValueError(f"{quote(text)} is not one number, nor {self.count}.") from None
            raise

    def write(self, value: Any) -> str:
        return ",".join(map(super().write, value if isinstance(value, tuple) else [value]))

    def position(self, value: Any) -> int:
        return NOWHERE if isinstance(value, tuple) else super().position(value)


class Covariance(Numbers):
    """Positive numbers, or a matrix with semicolons between its rows."""

    __slots__ = ()

    def read(self, text: str) -> Any:
        if re.fullmatch(r"\s*0,\d+\s*", text):  # no list starts with 0: this is a decimal comma
            return Number.read(self, text)
        rows = [_entries(row) for row in re.split(r";|\]\s*,\s*\[", text)]
        if self.count == 1 or len(rows) == 1 or len(rows[0]) == 1:
            return super().read(text)
        entry = Number(bounds=(-self.bounds[1], self.bounds[1]))
        return tuple(tuple(map(entry.read, row)) for row in rows)

    def write(self, value: Any) -> str:
        return ";".join(map(super().write, value if is_nested(value) else [value]))


class Intervals(Interval):
    """An interval, or one for each axis with semicolons between them."""

    __slots__ = ("count",)

    def __init__(self, *args: Any, **options: Any) -> None:
        self.count = 1
        super().__init__(*args, **options)

    def read(self, text: str) -> Any:
        if len(parts := text.split(";")) == self.count > 1:
            with suppress(ValueError):  # "1; 3" is one interval
                return tuple(map(super().read, parts))
        return super().read(text)

    def write(self, value: Any) -> str:
        return ";".join(map(super().write, value if is_nested(value) else [value]))

    def stops(self, value: Any) -> tuple[Any, ...]:
        return () if is_nested(value) else super().stops(value)

    def position(self, value: Any) -> int:
        return NOWHERE if is_nested(value) else super().position(value)


def is_nested(value: Any) -> bool:
    return isinstance(value, tuple) and isinstance(value[0], tuple)


def resized(values: tuple[Any, ...], count: int) -> Any:
    """For another dimension: new axes are like the last one."""
    return (values + values[-1:] * count)[:count] if count > 1 else values[0]


def resized_matrix(rows: tuple[tuple[float, ...], ...], count: int) -> Any:
    """Likewise. A new axis is correlated with every other as the last two are."""

    def entry(i: int, j: int) -> float:
        return rows[i][j] if max(i, j) < len(rows) else rows[-1][-1 if i == j else -2]

    matrix = tuple(tuple(entry(i, j) for j in range(count)) for i in range(count))
    return matrix if count > 1 else matrix[0][0]


def _entries(text: str) -> list[str]:
    inside = text.strip().strip("[]")
    inside = inside[1:-1] if inside.startswith("(") and inside.endswith(")") else inside
    return re.split(r"[,;]", inside) if re.search(r"[,;]", inside) else inside.split()
