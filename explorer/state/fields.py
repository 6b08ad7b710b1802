"""Parameters that know how they are typed, dragged and written in a link.

``label`` names the control and ``doc`` is its line of help. ``read`` raises a ``ValueError``
whose message is fit for the page. ``get_soft_bounds``, ``step`` and ``get_range`` are the names by
which Panel's own widgets ask a parameter for their ends and their options.
"""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, ClassVar

import param

from explorer.state.numerals import quote, read_number, write_number, write_place

LARGEST = 1e12  # of any length, time or constant; its reciprocal is the smallest
NOWHERE = -1  # the position of a value that a slider cannot show, such as a list

_LOG_STOPS = ("1", "1.2", "1.5", "2", "2.5", "3", "4", "5", "6", "8")
_MOST_STOPS = 512  # more than a slider has pixels


class Field(param.Parameter):
    """A line of text, and the base of the other fields."""

    __slots__ = ()
    kind: ClassVar[str] = "text"

    def read(self, text: str) -> Any:
        return text.strip()

    def write(self, value: Any) -> str:
        return str(value)

    def stops(self, value: Any) -> tuple[Any, ...]:
        """The values that the slider or the menu offers."""
        return ()

    def position(self, value: Any) -> int:
        """Which stop is nearest to a value."""
        return 0


class Number(Field):
    """A number within ``bounds``. Its slider has the given ``stops``, or spans the bounds."""

    __slots__ = ("_stops", "bounds")
    kind = "slider"
    whole: ClassVar[bool] = False

    def __init__(
        self,
        default: Any = 0,
        *,
        bounds: tuple[float, float],
        stops: tuple[Any, ...] = (),
        **options: Any,
    ) -> None:
        self.bounds = bounds
        self._stops = stops
        super().__init__(default=default, **options)

    def read(self, text: str) -> Any:
        value = read_number(text, whole=self.whole)
        low, high = self.bounds
        if not low <= value <= high:
            raise ValueError(
                f"{quote(text)} is not between {write_number(low)} and {write_number(high)}."
            )
        return int(value) if self.whole else value

    def write(self, value: Any) -> str:
        return write_number(value)

    def stops(self, value: Any) -> tuple[Any, ...]:
        return self._stops or linear_stops(*self.bounds)

    def position(self, value: Any) -> int:
        stops = self.stops(value)
        return min(range(len(stops)), key=lambda index: abs(stops[index] - value))

    def get_soft_bounds(self) -> tuple[float, float]:
        stops = self._stops or self.bounds
        return stops[0], stops[-1]

    @property
    def step(self) -> float:
        """For a slider with even steps, on which round numbers can be reached."""
        low, high = self.get_soft_bounds()
        round_step = 10.0 ** math.floor(math.log10((high - low) / 100 or 1))
        return 1 if self.whole else min(round_step, low) if low > 0 else round_step


class Count(Number):
    """A whole number."""

    __slots__ = ()
    whole = True

    def stops(self, value: Any) -> tuple[Any, ...]:
        low, high = map(int, self.bounds)
        stride = math.ceil((high - low + 1) / _MOST_STOPS)
        return self._stops or (*range(low, high, stride), high)


class Player(Count):
    """A whole number whose slider has a play button."""

    __slots__ = ()
    kind = "player"


class OptionalCount(Count):
    """A whole number, or ``None``, which is typed as ``word`` or left blank."""

    __slots__ = ()
    word: ClassVar[str]

    def read(self, text: str) -> int | None:
        return None if text.strip().lower() in ("", self.word) else super().read(text)

    def write(self, value: Any) -> str:
        return self.word if value is None else super().write(value)


class AutoCount(OptionalCount):
    """A whole number, or ``None`` for "auto", which is the slider's left end."""

    __slots__ = ()
    word = "auto"

    def stops(self, value: Any) -> tuple[Any, ...]:
        return (None, *self._stops)

    def position(self, value: Any) -> int:
        return 0 if value is None else max(1, sum(stop <= value for stop in self._stops))


class Pick(OptionalCount):
    """One of many, or ``None`` for "all", which is the slider's left end."""

    __slots__ = ()
    word = "all"

    def stops(self, value: Any) -> tuple[Any, ...]:
        return (None, *super().stops(value))

    def position(self, value: Any) -> int:
        return 0 if value is None else max(1, sum(stop <= value for stop in super().stops(value)))


class Moment(Number):
    """A share of the final time, or ``None`` while the clock is at rest."""

    __slots__ = ()

    def read(self, text: str) -> float | None:
        return super().read(text) if text.strip() else None

    def write(self, value: Any) -> str:
        return "" if value is None else super().write(value)

    def stops(self, value: Any) -> tuple[Any, ...]:
        return ()

    def position(self, value: Any) -> int:
        return 0


class Interval(Field):
    """Two numbers, the smaller first. Its slider widens the interval about its centre."""

    __slots__ = ()
    kind = "slider"
    _HALF_WIDTHS = (0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 15, 20)

    def read(self, text: str) -> tuple[float, float]:
        inside = text.strip().strip("[]()").strip()
        for separator in (r";|\.\.|:| to ", r",\s+", r",", r"\s+"):
            if len(ends := re.split(separator, inside)) == 2:
                low, high = map(read_number, ends)
                if max(-low, high) > LARGEST or 0 < high - low < 1 / LARGEST:
                    raise ValueError(f"{quote(text)} is on too extreme a scale: change the units.")
                if low < high:
                    return low, high
        raise ValueError(f"{quote(text)} is not two numbers, the smaller first, such as -2, 2.")

    def write(self, value: Any) -> str:
        return ",".join(map(write_place, value))

    def stops(self, value: Any) -> tuple[Any, ...]:
        centre = value[0] / 2 + value[1] / 2
        return tuple((round(centre - w, 10), round(centre + w, 10)) for w in self._HALF_WIDTHS)

    def position(self, value: Any) -> int:
        return max(0, sum(2 * w <= value[1] - value[0] + 1e-9 for w in self._HALF_WIDTHS) - 1)

    def get_soft_bounds(self) -> tuple[float, float]:
        return -self._HALF_WIDTHS[-1], self._HALF_WIDTHS[-1]


class Choice(Field):
    """One of ``options``, which maps the names used in links to captions.

    ``groups`` may map those names to the headings under which they are listed.
    """

    __slots__ = ("groups", "options")
    kind = "menu"

    def __init__(
        self,
        default: Any,
        *,
        options: Mapping[str, str],
        groups: Mapping[str, str] | None = None,
        **others: Any,
    ) -> None:
        self.options, self.groups = dict(options), dict(groups or {})
        super().__init__(default=default, **others)

    def read(self, text: str) -> str:
        for name in self.options:
            if name.lower() == text.strip().lower():
                return name
        raise ValueError(f"{quote(text)} is not one of {', '.join(filter(None, self.options))}.")

    def stops(self, value: Any) -> tuple[Any, ...]:
        return tuple(self.options)

    def position(self, value: Any) -> int:
        return list(self.options).index(value) if value in self.options else 0

    def get_range(self) -> dict[str, Any]:
        return {caption: self.read(name) for name, caption in self.options.items()}


class Switch(Choice):
    """A choice between two options: off, then on."""

    __slots__ = ()
    kind = "switch"


class Several(Field):
    """Some of ``options``, in order, or any names with a ``prefix``. ``None`` is typed as auto."""

    __slots__ = ("groups", "options", "prefix")
    kind = "checks"

    def __init__(self, *, prefix: str = "", **others: Any) -> None:
        self.options: dict[str, str] = {}
        self.groups: dict[str, str] = {}  # as for a Choice
        self.prefix = prefix
        super().__init__(default=None, **others)

    def read(self, text: str) -> tuple[str, ...] | None:
        names = tuple(dict.fromkeys(text.replace(",", " ").split()))
        if names == ("auto",):
            return None
        for name in names:
            if name not in self.options and not (self.prefix and name.startswith(self.prefix)):
                raise ValueError(f"{quote(name)} is not one of {', '.join(self.options)}.")
        return names

    def write(self, value: Any) -> str:
        return "auto" if value is None else ",".join(value)

    def stops(self, value: Any) -> tuple[Any, ...]:
        return tuple((name,) for name in self.options)


def log_stops(low: float, high: float, steps: tuple[str, ...] = _LOG_STOPS) -> tuple[float, ...]:
    """Round numbers from low to high, about evenly spaced on a log scale."""
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    values = (float(f"{step}e{decade}") for decade in decades for step in steps)
    return tuple(value for value in values if low <= value <= high)


@lru_cache(maxsize=64)
def linear_stops(low: float, high: float) -> tuple[float, ...]:
    """Both ends, and up to a hundred round numbers between them."""
    spacing = log_stops((high - low) / 100, high - low, ("1", "2", "5"))[0]
    multiples = range(math.ceil(low / spacing), math.floor(high / spacing) + 1)
    values = (float(f"{multiple * spacing:.12g}") for multiple in multiples)
    return (low, *(value for value in values if low < value < high), high)
