"""A wall's slope that is given as a Python function of u, and must be a + b·u."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from inspect import Parameter
from typing import Any

import numpy as np

from solver._base.errors import ProblemError
from solver._formula import Formula
from solver._model.signatures import STARRED, TIME
from solver._model.terms import OfTime

FAR = 2.0**20  # b is read between u = 0 and here, so that a large a costs it no digits
PROBES = (-3.1e5, -41.0, -0.7, 1.3e-3, 0.6, 290.0)  # values of u, of both signs and many sizes
PROBE_TIMES = (0.0, 0.13, 0.38, 0.62, 0.87, 1.0)  # as shares of T
ROUNDING = 1e-9  # a slope may miss its straight line by this share of its terms


def nonlinear_slope(side: str) -> ProblemError:
    return ProblemError(
        f"The slope at the {side} wall is nonlinear in u, and only linear equations are solved. "
        "Write it as a + b*u, where a and b may depend on t, as in 2*(25 - u).",
        side,
    )


def takes_u(held: Any) -> bool:
    """Whether it is a function that needs a parameter named u, or needs two."""
    required = _required(held)
    return "u" in required or len(required) == 2


def linear_parts(side: str, slope: Callable[..., Any], T: float) -> tuple[Any, Any]:
    """a and b: as numbers if the slope takes u alone, and else as functions of t."""
    line = _Line(side, slope, _required(slope))
    if len(line.parameters) == 1:
        return line.parts(0.0)
    for share in PROBE_TIMES:
        line.parts(share * T)
    return OfTime(line.at_zero), OfTime(line.per_u)


@dataclass(frozen=True)
class _Line:
    """A slope, taken apart at each time at which it is asked for."""

    side: str
    slope: Callable[..., Any]
    parameters: dict[str, Parameter]

    def at_zero(self, t: Any) -> Any:
        """a at one time, or at an array of times if the slope takes that."""
        return self._called(t, 0.0)

    def per_u(self, t: Any) -> Any:
        a, far, near = (self._called(t, u) for u in (0.0, FAR, -0.7))
        b = (far - a) / FAR
        if np.any(np.abs(near - (a - 0.7 * b)) > ROUNDING * (np.abs(a) + np.abs(b))):
            raise nonlinear_slope(self.side)
        return b

    @np.errstate(all="ignore")
    def parts(self, t: float) -> tuple[complex, complex]:
        """a and b at one time. They are NaN if the slope has no value then, for any u."""
        a, far, *probed = values = [self._value(t, u) for u in (0.0, FAR, *PROBES)]
        b = (far - a) / FAR
        is_straight = all(
            abs(value - (a + b * u)) <= ROUNDING * (abs(a) + abs(b * u))
            for u, value in zip(PROBES, probed, strict=True)
        )
        if not is_straight and np.isfinite(values).any():
            raise nonlinear_slope(self.side)
        return a, b

    def _called(self, t: Any, u: float) -> Any:
        names = list(self.parameters)
        solution = "u" if "u" in names else names[0] if names[-1] in TIME else names[-1]
        given = {name: u if name == solution else t for name in names}
        named = [name for name in names if self.parameters[name].kind == Parameter.KEYWORD_ONLY]
        keywords = {name: given.pop(name) for name in named}
        return self.slope(*given.values(), **keywords)

    def _value(self, t: float, u: float) -> complex:
        try:
            value = complex(self._called(t, u))
        except (ArithmeticError, ValueError):
            return np.nan
        except Exception as error:
            raise ProblemError(
                f"The slope at the {self.side} wall must give a number for t and u. It gave "
                f"{type(error).__name__}: {error}",
                self.side,
            ) from error
        return value if value.imag else value.real


def _required(held: Any) -> dict[str, Parameter]:
    """The parameters without a default, if it is a function that shows them."""
    if callable(held) and not isinstance(held, Formula) and not hasattr(held, "free_symbols"):
        with suppress(ValueError):  # some built-in functions have no signature
            return {
                name: parameter
                for name, parameter in inspect.signature(held).parameters.items()
                if parameter.default is Parameter.empty and parameter.kind not in STARRED
            }
    return {}
