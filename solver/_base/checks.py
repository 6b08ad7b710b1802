"""The allowed range of each argument, checked before anything large is allocated."""

import math
from collections.abc import Callable, Collection
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Window

MAX_STEPS = 100_000
MAX_POINTS = 1_000_000
MAX_PATHS = 10**10
MAX_PARAMETERS = 32
MAX_DIMENSION = 100
MAX_BYTES = 2**30  # for any one array; the paper's largest mesh takes half of this
MAX_GRID_POINTS = 4_000_000
LARGEST = 1e100  # products of three such numbers still fit a float


def number(name: str, value: Any, low: float = -LARGEST, high: float = LARGEST) -> float:
    """`value` as a float from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= _real(value) <= high:
        raise ProblemError(
            f"{name} must be a number from {low:g} to {high:g}, not {_shown(value)}.", name
        )
    return float(value)


def positive(name: str, value: Any) -> float:
    try:
        return number(name, value, 1 / LARGEST)
    except ProblemError:
        raise ProblemError(
            f"{name} must be a positive number, from {1 / LARGEST:g} to {LARGEST:g}, "
            f"not {_shown(value)}.",
            name,
        ) from None


def relative_error(name: str, value: Any) -> float:
    """`value` as a tolerance or an accuracy."""
    return number(name, value, 1e-15, 0.5)


def whole(name: str, value: Any, low: int, high: int) -> int:
    """`value` as an int from `low` to `high`; 1e6 counts as whole."""
    in_range = isinstance(value, Real) and low <= _real(value) <= high
    if isinstance(value, bool) or not in_range or value != int(value):
        raise ProblemError(
            f"{name} must be a whole number from {low:,} to {high:,}, not {_shown(value)}.", name
        )
    return int(value)


def seed(value: Any) -> int:
    """`value` as a seed, or a fresh one for None."""
    if value is None:
        return int(np.random.default_rng().integers(2**63))
    return whole("seed", value, 0, 2**128)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ProblemError(f"{name} must be one of {listed}, not {_shown(value)}.", name)
    return value


def interval(value: Any) -> Window:
    """`value` as a window whose ends floats can tell well apart."""
    try:
        left, right = (number("window", end) for end in value)
    except (TypeError, ValueError):
        left = right = math.nan
    if not right - left > max(1e-9 * abs(left), 1 / LARGEST):
        raise ProblemError(
            "window must be two finite numbers (left, right), with left < right by at least "
            f"1e-9 of their size, not {_shown(value)}.",
            "window",
        )
    return left, right


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or np.ndim(value) > 0


def each_axis(
    name: str, value: Any, dimension: int, check: Callable[[str, Any], Any] = number
) -> tuple[Any, ...]:
    """`value` as one item for each axis. A single number stands for all of them."""
    if not is_list(value):
        return (check(name, value),) * dimension
    if len(value) != dimension:
        raise ProblemError(
            f"{name} must have one entry for each axis, or one for all: the dimension is "
            f"{dimension}, and it has {len(value)}.",
            name,
        )
    return tuple(check(name, item) for item in value)


def window(value: Any, dimension: int) -> Any:
    """`value` as one pair on the line, and as a pair for each axis above it."""
    if not (is_list(value) and len(value) and all(map(is_list, value))):
        value = [value] * dimension
    pairs = each_axis("window", value, dimension, lambda _, pair: interval(pair))
    return pairs if dimension > 1 else pairs[0]


def max_rank(value: Any) -> int | None:
    return None if value is None else whole("max_rank", value, 1, MAX_POINTS)


def memory(floats: float, what: str, remedy: str, field: str) -> None:
    """Refuse an array of this many floats if it is past the limit."""
    if 8 * floats > MAX_BYTES:
        size = Decimal(8 * floats) / 2**30  # a grid in many dimensions outgrows even a float
        raise ProblemError(
            f"{what} would take {size:.3g} GiB of memory, past the limit of "
            f"{MAX_BYTES / 2**30:g} GiB. {remedy}",
            field,
        )


def _real(value: Real) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _shown(value: Any) -> str:
    text = f"{_real(value):.12g}" if isinstance(value, Real) else repr(value)
    return str(value) if isinstance(value, bool) else text if len(text) <= 60 else text[:59] + "…"
