"""Fields for the terms that most problems do without."""

import re
from typing import Any

from explorer.state.axes import Numbers
from explorer.state.fields import LARGEST, NOWHERE, Choice, Field, Number
from explorer.state.numerals import quote, read_number, write_number
from solver import Wall

_HELD = re.compile(r"[,;:\s]\s*(?:(value|u)|slope|u_?x|u')\s*=", re.IGNORECASE)
_PLACE = Number(bounds=(-LARGEST, LARGEST))


class Order(Choice):
    """A choice whose names are whole numbers."""

    __slots__ = ()

    def read(self, text: str) -> Any:
        return int(super().read(text))

    def position(self, value: Any) -> int:
        return super().position(str(value))


class Drift(Numbers):
    """Numbers, or the text of a formula."""

    __slots__ = ()

    def read(self, text: str) -> Any:
        try:
            return super().read(text.strip() or "0")
        except ValueError:
            if re.search(r"[^\W\d_eE]|[eE](?![-+\d])", text):  # a letter that is no exponent
                return text.strip()
            raise

    def write(self, value: Any) -> str:
        return value if isinstance(value, str) else super().write(value)

    def position(self, value: Any) -> int:
        return NOWHERE if isinstance(value, str) else super().position(value)


class Boundary(Field):
    """A ``Wall``, typed as ``0``, ``0, value=sin(t)`` or ``1, slope=0``. Left blank, it is None."""

    __slots__ = ()

    def read(self, text: str) -> Wall | None:
        if text.strip().lower() in ("", "none"):
            return None
        place, *rest = _HELD.split(text, maxsplit=1)
        try:
            at = _PLACE.read(re.sub(r"^\s*(?:x\s*=|at\b=?)", "", place))
        except ValueError:
            raise ValueError(f"{quote(text)} is not a wall, such as 0 or 0, slope=1.") from None
        if not rest:
            return Wall(at)
        is_value, held = rest[0], _number_or_text(rest[1])
        return Wall(at, value=held) if is_value else Wall(at, slope=held)

    def write(self, value: Any) -> str:
        if value is None:
            return ""
        name, held = held_by(value)
        return f"{write_number(value.at)}, {name}={held}"


def held_by(wall: Wall) -> tuple[str, str]:
    """Whether it is the "value" or the "slope", and its text."""
    name, held = ("value", wall.value) if wall.slope is None else ("slope", wall.slope)
    return name, held if isinstance(held, str) else write_number(held)


def window_between(
    window: tuple[float, float], left: Wall | None, right: Wall | None, moved: float | None
) -> tuple[float, float]:
    """From wall to wall. It slides clear of a single wall, or grows with one that ``moved`` out."""
    low, high = window
    if left and right:
        return left.at, right.at
    if left and (left.at > low or moved == low):
        return left.at, max(high, round(left.at + high - low, 12))
    if right and (right.at < high or moved == high):
        return min(low, round(right.at - high + low, 12)), right.at
    return window


def clipped(window: tuple[float, float], left: Wall | None, right: Wall | None) -> Any:
    low = max(window[0], left.at) if left else window[0]
    high = min(window[1], right.at) if right else window[1]
    if (left or right) and low >= high:
        raise ValueError("That window lies behind a wall.")
    return low, high


def _number_or_text(text: str) -> float | str:
    try:
        return read_number(text)
    except ValueError:
        return text.strip()
