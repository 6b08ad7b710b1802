"""The forms in which V, f and the other terms may be given, and the coefficients that they make."""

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
from solver._formula import Formula, parse, structure
from solver._model.caller import Caller
from solver._model.coefficient import Coefficient, Constant, Scales
from solver._model.formulas import FormulaCoefficient
from solver._model.functions import FunctionCoefficient, TimeCoefficient
from solver._model.signatures import XT, Adapted, X, adapted

Check = Callable[[str, Any], float]


class Context(NamedTuple):
    """What a formula may use: named constants, axes, the imaginary unit, and u at a wall."""

    constants: Mapping[str, float]
    dimension: int = 1
    imaginary: bool = False
    knows_u: bool = False

    def knowing(self, **constants: float) -> "Context":
        """With more constants, unless the user's own have taken their names."""
        return self._replace(constants={**constants, **self.constants})


class Tied(float):
    """A number that was typed in terms of sigma, T or parameters, and follows them."""

    text: str
    latex: str
    names: frozenset[str]

    @classmethod
    def of(cls, value: float, text: str, latex: str = "", names: Iterable[str] = ()) -> "Tied":
        number = cls(value)
        number.text, number.latex, number.names = text, latex, frozenset(names)
        return number


def is_expression(given: Any) -> bool:
    """Whether it is a formula or a function, and no number or list."""
    return isinstance(given, str | Tied) or callable(given) or hasattr(given, "free_symbols")


def number_or_term(field: str, given: Any, context: Context, check: Check = checks.number) -> Any:
    """A float that passes the check, if it is real and free of x and t; else what `term` gives."""
    if not is_expression(given) and not (context.imaginary and isinstance(given, complex)):
        return check(field, given)
    found = term(field, given.text if isinstance(given, Tied) else given, context)
    if not isinstance(found, Formula) or found.names & {"x", "t"} or found.is_complex:
        return found
    value = check(field, structure.constant(found))
    return Tied.of(value, found.text, found.latex, found.names) if found.names else value


def as_coefficient(field: str, read: Any, scales: Scales, context: Context) -> Coefficient:
    """A term that has been read, for the numerics."""
    if isinstance(read, float | complex):
        return Constant.of(field, scales, read, context.dimension)
    if isinstance(read, Formula):
        return FormulaCoefficient.of(field, scales, read)
    dtype = complex if context.imaginary and field not in ("sigma", "capacity") else float
    if isinstance(read, OfTime):
        return TimeCoefficient(field, scales, Caller(Adapted(read.function, (X,)), field, dtype))
    function = adapted(read, field, timed=field != "initial")
    caller = Caller(function, field, dtype)
    return FunctionCoefficient(
        field, scales, caller, dimension=context.dimension, steady=not function.is_timed
    )


def term(field: str, given: Any, context: Context) -> Callable[..., Any]:
    """A `Formula`, or a function that takes x and, unless it is the initial data, t after it."""
    if isinstance(given, np.ndarray) and not given.ndim:
        given = given.item()
    if hasattr(given, "free_symbols") and not hasattr(given, "variables"):
        return _symbolic(field, given, context)
    if isinstance(given, Formula):
        given = given.text  # read again, so that dataclasses.replace can move sigma under it
    elif isinstance(given, Real):
        given = repr(checks.number(field, given))
    elif isinstance(given, Complex):
        given = "{!r} + {!r}j".format(*(checks.number(field, v) for v in (given.real, given.imag)))
    if isinstance(given, str):
        return parse(given, field=field, **context._asdict())
    if not callable(given):
        raise ProblemError(
            f"{field} must be a formula or a function, not a {type(given).__name__}.", field
        )
    if context.dimension > 1 and _takes_axes_apart(given):
        raise ProblemError(
            f"{field} gets all the axes as one array of shape (d, m). Write it as "
            "lambda X: …, with X[0] and X[1] or with x, y = X inside.",
            field,
        )
    if field in ("left", "right"):
        return OfTime(given)
    timed = field != "initial"
    function = adapted(given, field, timed)
    return function.function if function.forms[0] == (XT if timed else X) else function


@dataclass(frozen=True)
class OfTime:
    """A function of t alone, as one of (x, t)."""

    function: Callable[[float], Any]

    def __call__(self, x: Array, t: float) -> Any:
        return self.function(t)


def _symbolic(field: str, expression: Any, context: Context) -> Callable[..., Any]:
    """A SymPy expression: as a formula if it reads as one, and else as SymPy compiles it."""
    try:
        return term(field, str(expression), context)
    except ProblemError:
        constants = context.constants
        known = {s: constants[s.name] for s in expression.free_symbols if s.name in constants}
        variables = sorted(expression.free_symbols - set(known), key=str, reverse=True)
        if context.dimension > 1 or [each.name for each in variables] not in (
            ["x"],
            ["t"],
            ["x", "t"],
        ):
            raise
    function = sys.modules["sympy"].lambdify(variables, expression.subs(known), ["scipy", "numpy"])
    return term(field, function, context)


def _takes_axes_apart(function: Callable[..., Any]) -> bool:
    """Whether it is written as f(x, y), whose y would be taken for the time."""
    try:
        names = list(inspect.signature(function).parameters)
    except ValueError:
        return False
    return names[:2] in (["x", "y"], ["x1", "x2"], ["x0", "x1"])
