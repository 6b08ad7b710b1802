"""The sliders that move the rank, each with a row of values to try.

A row is anchored at the preset's value. It moves on by its whole length if the setting leaves it,
and so it stays where it is when one of its own values is chosen.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from explorer.state.axes import is_nested
from explorer.state.fields import LARGEST, Choice, log_stops
from explorer.state.settings import PARAMETER, Settings
from solver import presets

NAMES = ("sigma", "T", "tolerance", "n", "window", "points", "drift", "dimension")

_LENGTH = 9  # values in a row
_BELOW = 5  # of them lie below the preset's σ or T, as larger ones cost more
_ONE_TWO_FIVE = log_stops(1 / LARGEST, LARGEST, ("1", "2", "5"))
_TOLERANCES = tuple(float(f"1e-{digits}") for digits in range(14, 1, -2))
_DRIFT_STEP = 0.5


class SliderName(Choice):
    """A link may name any slider, as the problem that decides on the ``options`` comes with it."""

    __slots__ = ()

    def read(self, text: str) -> str:
        name = text.strip()
        return name if name in NAMES or name.startswith(PARAMETER) else super().read(text)


@dataclass(frozen=True)
class Slider:
    """Values for one field of the settings, about evenly spaced on a linear or a ``log`` axis."""

    name: str
    label: str
    values: tuple[Any, ...]
    current: Any
    log: bool = False

    def place(self, value: Any) -> float:
        """Where a value lies on the axis. A window lies at its length."""
        return float(value[1] - value[0] if isinstance(value, tuple) else value)

    @property
    def ends(self) -> tuple[float, float]:
        """Of an axis that has an equal cell for each value."""
        return self._along(-0.5), self._along(len(self.values) - 0.5)

    @property
    def centres(self) -> list[float]:
        return [self._along(index) for index in range(len(self.values))]

    @property
    def cell(self) -> tuple[float, float]:
        """The ends of a cell about the current setting. They are NaN if that is "auto"."""
        place = math.nan if self.current is None else self.place(self.current)
        if self.current in self.values:  # 1, 2, 5 lie a little off the centres of their cells
            place = self._along(self.values.index(self.current))
        edge, centre = self._along(0.5), self._along(0)
        if self.log:
            return place * centre / edge, place * edge / centre
        return place + centre - edge, place + edge - centre

    def at(self, place: float) -> Any:
        """The value whose cell holds a place."""
        edges = (self._along(index + 0.5) for index in range(len(self.values) - 1))
        return self.values[sum(edge < place for edge in edges)]

    def _along(self, index: float) -> float:
        first, last = self.place(self.values[0]), self.place(self.values[-1])
        share = index / (len(self.values) - 1)
        return first * (last / first) ** share if self.log else first + (last - first) * share


def sliders(settings: Settings) -> dict[str, Slider]:
    """Those that this problem has. A term that is a list or a formula has none."""
    return {slider.name: slider for slider in _sliders(settings) if len(slider.values) > 1}


def _sliders(settings: Settings) -> Iterator[Slider]:
    preset, line = presets[settings.preset], settings.dimension == 1

    def slider(name: str, values: Sequence[Any], log: bool = False, label: str = "") -> Slider:
        label = label or settings.field(name).label
        return Slider(name, label, tuple(values), settings.get(name), log)

    for name in ("sigma", "T"):
        if isinstance(value := settings.get(name), int | float):
            anchor = getattr(preset, name)
            row = _geometric(value, anchor if isinstance(anchor, int | float) else 1.0)
            yield slider(name, row, log=True)
    for name in settings.parameter_fields():
        anchor = preset.parameters.get(name.removeprefix(PARAMETER), 1.0)
        yield slider(name, _multiples(settings.get(name), _step_for(anchor)))
    yield slider("tolerance", _TOLERANCES, log=True)
    yield slider("n", [4 << k for k in range(_LENGTH)], log=True)
    if line:
        yield slider("window", _windows(settings), label="Window's length")
        yield slider("points", [32 << k for k in range(_LENGTH)], log=True)
    if isinstance(settings.drift, int | float) and not settings.wave:
        yield slider("drift", _row(settings.drift / _DRIFT_STEP, -(_LENGTH // 2), _DRIFT_STEP))
    if not line and not any(map(is_nested, (settings.window, settings.sigma))):
        yield slider("dimension", range(2, 2 + _LENGTH))


def _first(index: float, anchor: int) -> int:
    """Where the row that holds an index begins, if one of the rows begins at the anchor."""
    return anchor + (round(index) - anchor) // _LENGTH * _LENGTH


def _row(index: float, anchor: int, step: float) -> list[float]:
    first = _first(index, anchor)
    return [float(f"{k * step:.12g}") for k in range(first, first + _LENGTH)]


def _geometric(value: float, anchor: float) -> Sequence[float]:
    def index(target: float) -> int:
        gaps = [abs(math.log(stop / target)) for stop in _ONE_TWO_FIVE]
        return gaps.index(min(gaps))

    first = _first(index(value), index(anchor) - _BELOW)
    first = min(max(first, 0), len(_ONE_TWO_FIVE) - _LENGTH)
    return _ONE_TWO_FIVE[first : first + _LENGTH]


def _multiples(value: float, step: float) -> list[float]:
    """On the value's side of 0. They leave 0 out, as a period or a width cannot be 0."""
    row = _row(max(abs(value) / step, 1), 1, step)
    return row if value >= 0 else [-each for each in reversed(row)]


def _step_for(anchor: float) -> float:
    """A round number of which the first row of multiples reaches beyond the anchor."""
    size = max(abs(anchor), 1 / LARGEST) if anchor else 0.5
    return log_stops(size / 100, 2 * size / _LENGTH, ("1", "2", "2.5", "5"))[-1]


def _windows(settings: Settings) -> list[tuple[float, float]]:
    """About the current window's centre, as far as the walls allow."""
    (left, right), own = settings.window, presets[settings.preset].window
    low = settings.left.at if settings.left else -math.inf
    high = settings.right.at if settings.right else math.inf
    usual = right - left if is_nested(own) else own[1] - own[0]
    windows = []
    for length in _multiples(right - left, _step_for(min(usual, high - low))):
        if length <= high - low:
            start = max(min((left + right - length) / 2, high - length), low)
            windows.append((round(start, 12), min(round(start + length, 12), high)))
    return windows
