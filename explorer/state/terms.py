"""Fields for the terms of the equation, and for its walls and rings."""

import re
from typing import Any

from explorer.state.axes import Ending, Numbers, entries, is_nested
from explorer.state.fields import LARGEST, Choice, Field, Interval, Number
from explorer.state.numerals import quote, read_number, write_number, write_place
from solver import Wall

Window = tuple[float, float]

_HELD = re.compile(r"[,;:\s]\s*(?:(value|u)|slope|u_?x|u')\s*=", re.IGNORECASE)
_LETTER = re.compile(r"[^\W\d_eE]|[eE](?![-+\d])")  # one that is no exponent
_SIGNED = Number(bounds=(-LARGEST, LARGEST))
_INTERVAL = Interval()


class Order(Choice):
    """A choice whose names are whole numbers."""

    __slots__ = ()

    def read(self, text: str) -> Any:
        return int(super().read(text))

    def position(self, value: Any) -> int:
        return super().position(str(value))


class Terms(Numbers):
    """A number or the text of a formula, for all axes or for each."""

    __slots__ = ()

    def read_alone(self, text: str) -> Any:
        try:
            return super().read_alone(text)
        except ValueError:
            if _LETTER.search(text) and len(entries(text)) == 1:
                return text.strip()
            raise

    def write(self, value: Any) -> str:
        terms = value if isinstance(value, tuple) else (value,)
        texts = [term if isinstance(term, str) else write_number(term) for term in terms]
        return (", " if has_formula(value) else ",").join(texts)


class Drift(Terms):
    """Left blank, it is 0."""

    __slots__ = ()

    def read(self, text: str) -> Any:
        return super().read(text.strip() or "0")


class Sigma(Terms):
    """Positive terms, or a matrix with semicolons between its rows. In a list, some may be 0."""

    __slots__ = ()

    def read(self, text: str) -> Any:
        if re.fullmatch(r"\s*0,\d+\s*", text):  # a decimal comma: a list has a space after it
            return self.read_alone(text)
        rows = re.split(r";|\]\s*,\s*\[", text)
        if self.count == 1 or len(rows) == 1 or len(entries(rows[0].strip(" ["))) == 1:
            return super().read(text)
        return tuple(tuple(map(_SIGNED.read, entries(row.strip(" []")))) for row in rows)

    def read_entry(self, text: str) -> Any:
        return 0.0 if _number_or_text(text) == 0 else self.read_alone(text)

    def write(self, value: Any) -> str:
        text = ";".join(map(super().write, value if is_nested(value) else [value]))
        return re.sub(r"^0,(?=\d)", "0, ", text)

    def resized(self, value: Any, count: int) -> Any:
        """In a matrix, a new axis is correlated with every other as the last two are."""
        if not is_nested(value):
            return super().resized(value, count)

        def entry(i: int, j: int) -> float:
            return value[i][j] if max(i, j) < len(value) else value[-1][-1 if i == j else -2]

        matrix = tuple(tuple(entry(i, j) for j in range(count)) for i in range(count))
        return matrix if count > 1 else matrix[0][0]


class Capacity(Field):
    """A number or the text of a formula. Left blank, it is 1."""

    __slots__ = ()

    def read(self, text: str) -> float | str:
        return _number_or_text(text.strip() or "1")

    def write(self, value: Any) -> str:
        return value if isinstance(value, str) else write_number(value)


class Walls(Ending):
    """A ``Wall``, typed as ``0``, ``0, value=sin(t)`` or ``1, slope=2*(25 - u)``."""

    __slots__ = ()
    separator = r"(?i);(?!\s*(?:value|u|slope|u_?x|u')\s*=)"

    def read_entry(self, text: str) -> Wall:
        place, *rest = _HELD.split(text.strip(), maxsplit=1)
        try:
            at = _SIGNED.read(re.sub(r"^(?:[xyz]\s*=|at\b=?)", "", place))
        except ValueError:
            raise ValueError(f"{quote(text)} is not a wall, such as 0 or 0, slope=1.") from None
        if not rest:
            return Wall(at)
        is_value, held = rest[0], _number_or_text(rest[1])
        return Wall(at, value=held) if is_value else Wall(at, slope=held)

    def write_entry(self, value: Wall) -> str:
        name, held = held_by(value)
        return f"{write_place(value.at)}, {name}={held}"


class Rings(Ending):
    """The two ends at which an axis joins up."""

    __slots__ = ()

    def read_entry(self, text: str) -> Window:
        return _INTERVAL.read(text)

    def write_entry(self, value: Window) -> str:
        return _INTERVAL.write(value)


def has_formula(value: Any) -> bool:
    """Whether the value of a ``Terms`` is more than numbers."""
    return any(map(has_formula, value)) if isinstance(value, tuple) else isinstance(value, str)


def held_by(wall: Wall) -> tuple[str, str]:
    """Whether it is the "value" or the "slope", and its text."""
    name, held = "value" if wall.slope is None else "slope", wall.held
    return name, write_number(held) if isinstance(held, int | float) else str(held)


def _number_or_text(text: str) -> float | str:
    try:
        return read_number(text)
    except ValueError:
        return text.strip()
