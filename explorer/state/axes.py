"""Fields that take one value for all axes, or one for each. ``count`` is the dimension."""

import re
from contextlib import suppress
from itertools import accumulate
from typing import Any, ClassVar

from explorer.state.fields import NOWHERE, Field, Interval, Number
from explorer.state.numerals import quote


class Numbers(Number):
    """A number, or a tuple with one for each axis."""

    __slots__ = ("count",)

    def __init__(self, *args: Any, **options: Any) -> None:
        self.count = 1
        super().__init__(*args, **options)

    def read(self, text: str) -> Any:
        if len(parts := entries(text)) == self.count > 1:
            return tuple(map(self.read_entry, parts))
        try:
            return self.read_alone(text)
        except ValueError:
            if min(len(parts), self.count) > 1:
                raise ValueError(f"{quote(text)} is not one value, nor {self.count}.") from None
            raise

    def read_alone(self, text: str) -> Any:
        """The value for all axes."""
        return super().read(text)

    def read_entry(self, text: str) -> Any:
        """The value for one axis of several."""
        return self.read_alone(text)

    def write(self, value: Any) -> str:
        return ",".join(map(super().write, value if isinstance(value, tuple) else [value]))

    def position(self, value: Any) -> int:
        return super().position(value) if isinstance(value, int | float) else NOWHERE

    def resized(self, value: Any, count: int) -> Any:
        """The value for another dimension."""
        return resized(value, count) if isinstance(value, tuple) else value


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

    def resized(self, value: Any, count: int) -> Any:
        return resized(value, count) if is_nested(value) else value


class Ending(Field):
    """How the axes end: None, one value for all, or a value or ``none`` for each of them."""

    __slots__ = ("count",)
    separator: ClassVar[str] = ";"  # a pattern

    def __init__(self, **options: Any) -> None:
        self.count = 1
        super().__init__(default=None, **options)

    def read_entry(self, text: str) -> Any:
        raise NotImplementedError

    def write_entry(self, value: Any) -> str:
        raise NotImplementedError

    def read(self, text: str) -> Any:
        parts = re.split(self.separator, text) if self.count > 1 else [text]
        if len(parts) not in (1, self.count):
            raise ValueError(f"{quote(text)} is not one value, nor {self.count}.")
        blank = ("", "none")
        values = [
            None if part.strip().lower() in blank else self.read_entry(part) for part in parts
        ]
        return tuple(values) if values[1:] and any(values) else values[0]

    def write(self, value: Any) -> str:
        if value is None:
            return ""
        return "; ".join(self.write_entry(end) if end else "none" for end in per_axis(value, 1))

    def resized(self, value: Any, count: int) -> Any:
        if not _lists_ends(value):
            return value
        return resized(value, count) if any(value[:count]) else None


def per_axis(value: Any, count: int) -> tuple[Any, ...]:
    """A wall, a ring or a window for each axis, from one for all of them or from a list."""
    return value if _lists_ends(value) else (value,) * count


def _lists_ends(value: Any) -> bool:
    return isinstance(value, tuple) and not isinstance(value[0], int | float)


def is_nested(value: Any) -> bool:
    return isinstance(value, tuple) and isinstance(value[0], tuple)


def resized(values: tuple[Any, ...], count: int) -> Any:
    """For another dimension: new axes are like the last one."""
    return (values + values[-1:] * count)[:count] if count > 1 else values[0]


def entries(text: str) -> list[str]:
    """The items of a list. A comma inside brackets, as in ``max(x, 0)``, belongs to its item."""
    inside = text.strip()
    for opening, closing in ("[]", "()"):
        if inside.startswith(opening) and inside.endswith(closing) and _is_balanced(inside[1:-1]):
            inside = inside[1:-1]
    items = [""]
    for piece in re.split(r"([,;])", inside):
        if piece in (",", ";") and _depths(items[-1])[-1] <= 0:
            items.append("")
        else:
            items[-1] += piece
    if len(items) == 1 and re.fullmatch(
        r"(?:\s*[-+]?[\d.][\d./]*(?:e[-+]?\d+)?(?!\S))+\s*", inside
    ):
        return inside.split()
    return items


def _depths(text: str) -> list[int]:
    """How many brackets are open at the start, and after each character."""
    steps = ((character in "([{") - (character in ")]}") for character in text)
    return list(accumulate(steps, initial=0))


def _is_balanced(text: str) -> bool:
    return min(_depths(text)) == 0
