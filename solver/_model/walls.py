"""Walls, as the user states them."""

from dataclasses import dataclass
from typing import Any

from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.types import Window


class _Usual(tuple[float, float]):
    """The default window, which a problem with walls replaces by one that fits them."""


WINDOW: Window = _Usual((-2.0, 2.0))


@dataclass(frozen=True, init=False)
class Wall:
    """An end of the line, at which either u or its slope u_x is held.

    Each is a number, or a formula or a function of t. With neither, u is held at 0.

    >>> Wall(1, slope="sin(t)")
    Wall(at=1.0, value=None, slope='sin(t)')
    """

    at: float
    value: Any
    slope: Any

    def __init__(self, at: float, *, value: Any = None, slope: Any = None) -> None:
        if value is not None and slope is not None:
            raise ProblemError("A wall holds a value or a slope, not both.", "slope")
        value = 0 if value is None and slope is None else value
        vars(self).update(at=checks.number("at", at), value=value, slope=slope)

    @property
    def held(self) -> Any:
        """Whichever of the two it holds."""
        return self.slope if self.value is None else self.value


def check_walls(left: Any, right: Any) -> None:
    for side, wall in (("left", left), ("right", right)):
        if wall is not None and not isinstance(wall, Wall):
            raise ProblemError(f"{side} must be a Wall, such as Wall(0), or None.", side)
    if left and right and not right.at - left.at > 1e-9 * abs(left.at):
        raise ProblemError(
            f"The left wall must lie to the left of the right one, but left is at {left.at:g} and "
            f"right at {right.at:g}.",
            "left",
        )


def usual_window(left: Wall | None, right: Wall | None) -> Window:
    """From wall to wall; or the default window, moved to begin at a wall that would cut it."""
    (low, high), length = WINDOW, WINDOW[1] - WINDOW[0]
    if left and right:
        return left.at, right.at
    if left and left.at > low:
        return left.at, left.at + length
    return (right.at - length, right.at) if right and right.at < high else (low, high)


def check_between(
    name: str, low: float, high: float, left: Wall | None, right: Wall | None
) -> None:
    """Refuse a window, or a point, that lies behind a wall."""
    slack = 1e-12 * (high - low)
    for wall, behind in (
        (left, left and low + slack < left.at),
        (right, right and high - slack > right.at),
    ):
        if wall and behind:
            raise ProblemError(f"{name} must not reach behind the wall at x = {wall.at:g}.", name)
