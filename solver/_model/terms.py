"""The forms in which V, f and the other terms may be given."""

import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Complex, Real
from typing import Any, NamedTuple

import numpy as np

from solver._base import checks
from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._formula import Formula, parse
from solver._model.motion import checked_drift
from solver._model.signatures import XT, X, adapted


class Scope(NamedTuple):
    """What a formula may use: named constants, axes, and the imaginary unit."""

    constants: Mapping[str, float]
    dimension: int = 1
    imaginary: bool = False


class Tied(float):
    """A drift that is a number, but was typed in terms of sigma or parameters, and follows them."""

    text: str
    latex: str
    names: frozenset[str]

    @classmethod
    def of(cls, value: float, text: str, latex: str = "", names: Iterable[str] = ()) -> "Tied":
        number = cls(value)
        number.text, number.latex, number.names = text, latex, frozenset(names)
        return number


def drift_term(given: Any, scope: Scope) -> Any:
    """A float, or one for each axis; or on the line, what `term` gives."""
    given = given.text if isinstance(given, Tied) else given
    if not (isinstance(given, str) or callable(given) or hasattr(given, "free_symbols")):
        return checked_drift(given, scope.dimension)
    found = term("drift", given, scope)
    if not isinstance(found, Formula) or found.names & {"x", "t"}:
        return found
    value = checks.number(
        "drift", found(np.zeros(scope.dimension) if scope.dimension > 1 else 0.0).item()
    )
    return Tied.of(value, found.text, found.latex, found.names) if found.names else value


def term(field: str, given: Any, scope: Scope) -> Callable[..., Any]:
    """A `Formula`, or a function that takes x and, unless it is the initial data, t after it."""
    if isinstance(given, np.ndarray) and not given.ndim:
        given = given.item()
    if hasattr(given, "free_symbols") and not hasattr(given, "variables"):
        return _symbolic(field, given, scope)
    if isinstance(given, Formula):
        given = given.text  # read again, so that dataclasses.replace can move sigma under it
    elif isinstance(given, Real):
        given = repr(checks.number(field, given))
    elif isinstance(given, Complex):
        given = "{!r} + {!r}j".format(*(checks.number(field, v) for v in (given.real, given.imag)))
    if isinstance(given, str):
        return parse(given, field=field, **scope._asdict())
    if not callable(given):
        raise ProblemError(
            f"{field} must be a formula or a function, not a {type(given).__name__}.", field
        )
    if scope.dimension > 1 and _takes_axes_apart(given):
        raise ProblemError(
            f"{field} gets all the axes as one array of shape (d, m). Write it as "
            "lambda X: …, with X[0] and X[1] or with x, y = X inside.",
            field,
        )
    if field in ("left", "right"):
        return _OfTime(given)
    timed = field != "initial"
    function = adapted(given, field, timed)
    return function.function if function.forms[0] == (XT if timed else X) else function


@dataclass(frozen=True)
class _OfTime:
    """A function of t alone, as one of (x, t)."""

    function: Callable[[float], Any]

    def __call__(self, x: Array, t: float) -> Any:
        return self.function(t)


def _symbolic(field: str, expression: Any, scope: Scope) -> Callable[..., Any]:
    """A SymPy expression: as a formula if it reads as one, and else as SymPy compiles it."""
    try:
        return term(field, str(expression), scope)
    except ProblemError:
        constants = scope.constants
        known = {s: constants[s.name] for s in expression.free_symbols if s.name in constants}
        variables = sorted(expression.free_symbols - set(known), key=str, reverse=True)
        if scope.dimension > 1 or [each.name for each in variables] not in (
            ["x"],
            ["t"],
            ["x", "t"],
        ):
            raise
    function = sys.modules["sympy"].lambdify(variables, expression.subs(known), ["scipy", "numpy"])
    return term(field, function, scope)


def _takes_axes_apart(function: Callable[..., Any]) -> bool:
    """Whether it is written as f(x, y), whose y would be taken for the time."""
    try:
        names = list(inspect.signature(function).parameters)
    except ValueError:
        return False
    return names[:2] in (["x", "y"], ["x1", "x2"], ["x0", "x1"])
