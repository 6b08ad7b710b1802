"""Numbers as people type them, and as the page writes them back."""

import math
import re
from typing import Any

from solver import Problem, ProblemError

_DECIMAL = r"[+-]?(?:\d+\.?\d*|\.\d+)"
_PLAIN = re.compile(rf"{_DECIMAL}(?:e[+-]?\d+)?", re.ASCII)
_POWER = re.compile(rf"(?:({_DECIMAL})[*×x·])?(\d+)(?:\^|\*\*)[({{]?([+-]?\d+)[)}}]?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(?:([.,_ ])\d{3})(?:\1\d{3})*")


def quote(text: str) -> str:
    """Somebody's text, cut to a length that fits in a message."""
    return f"“{text}”" if len(text) <= 40 else f"“{text[:40]}…”"


def read_number(text: str, *, whole: bool = False) -> float:
    """Read ``0.5``, ``0,5``, ``1e-10``, ``10^-10``, ``100 000``, ``1/4`` or ``2pi``."""
    cleaned = " ".join(text.lower().replace("−", "-").split())
    if grouped := _THOUSANDS.fullmatch(cleaned):
        mark, joined = grouped[1], cleaned.replace(grouped[1], "")
        if whole or mark not in ".," or cleaned.count(mark) > 1:
            cleaned = joined
        elif mark == ",":
            raise ValueError(f"{quote(text)} could be {joined} or {cleaned.replace(',', '.')}.")
    cleaned = cleaned.replace(",", ".")
    if _PLAIN.fullmatch(cleaned):
        value = float(cleaned)
    elif power := _POWER.fullmatch(cleaned.replace(" ", "")):
        value = _power(*power.groups("1"))
    else:
        value = _constant(text)
    if not math.isfinite(value):
        raise ValueError(f"{quote(text)} is too large.")
    if whole and not value.is_integer():
        raise ValueError(f"{quote(text)} is not a whole number.")
    return value


def _constant(text: str) -> float:
    """The value of a formula with no variable in it."""
    try:
        formula: Any = Problem(text, "0", sigma=1, T=1).potential
        if not (formula.names or math.isnan(value := float(formula(0.0)))):
            return value
    except ProblemError:
        pass
    raise ValueError(f"{quote(text)} is not a number.")


def _power(factor: str, base: str, exponent: str) -> float:
    if base == "10":  # read as a literal, so that 3*10^-5 is exactly 3e-5
        return float(f"{factor}e{exponent}")
    try:
        return float(factor) * float(base) ** float(exponent)
    except (OverflowError, ZeroDivisionError):
        return math.inf


def write_number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    if abs(value) >= 1e9 and float(short := f"{value:.3g}") == value:
        return _short_exponent(short)
    return _short_exponent(repr(float(value) + 0.0).removesuffix(".0"))


def write_place(value: float) -> str:
    """Likewise, but a whole multiple of π stays one: ``2pi``."""
    turns = round(value / math.pi) if abs(value) < 100 else 0
    if turns and turns * math.pi == value:
        return {1: "pi", -1: "-pi"}.get(turns, f"{turns}pi")
    return write_number(value)


def scientific(value: float, digits: int = 2) -> str:
    """An error or a tolerance, such as ``1.4e-4``."""
    return _short_exponent(f"{value:.{digits - 1}e}") if value else "0"


def significant(value: float, digits: int) -> str:
    """A value to so many digits, trailing zeros included."""
    return _short_exponent(f"{value:#.{digits}g}")


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.0f}\xa0ms" if seconds < 0.9995 else f"{seconds:.1f}\xa0s"


def _short_exponent(text: str) -> str:
    return re.sub(r"e\+?(-?)0*(\d)", r"e\1\2", text)
