"""Which of a function's parameters are x and t."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from inspect import Parameter
from typing import Any, NamedTuple

import numpy as np

from solver._base.errors import ProblemError

TIME = ("t", "time")
STARRED = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


class Form(NamedTuple):
    """A way to call: "x" and "t" by position, and then under the function's own keywords."""

    positions: tuple[str, ...]
    keywords: tuple[tuple[str, str], ...] = ()

    @property
    def is_timed(self) -> bool:
        return "t" in self.positions or any(role == "t" for _, role in self.keywords)


X, XT = Form(("x",)), Form(("x", "t"))


@dataclass(frozen=True, eq=False)
class Adapted:
    """A user's function, as one of (x, t).

    Attributes:
        forms: Several only if *args hides what it wants. The first that fits counts.
    """

    function: Callable[..., Any]
    forms: tuple[Form, ...]

    def __call__(self, x: Any, t: float = 0.0) -> Any:
        return self.call(self.function, x, t)

    @property
    def is_timed(self) -> bool:
        return any(form.is_timed for form in self.forms)

    def call(self, function: Callable[..., Any], x: Any, t: float) -> Any:
        """Pass x and t to the function, or to another with the same parameters."""
        if self.forms == (XT,):  # the usual case, at half the cost
            return function(x, t)
        given = {"x": x, "t": t}
        for form in self.forms:
            try:
                keywords = {name: given[role] for name, role in form.keywords}
                return function(*[given[role] for role in form.positions], **keywords)
            except (TypeError, IndexError):
                if form is self.forms[-1]:
                    raise

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Adapted) and (self.function, self.forms) == (
            other.function,
            other.forms,
        )

    def __hash__(self) -> int:
        return hash(self.forms)  # the function may have none, as np.poly1d


def adapted(function: Callable[..., Any], field: str, timed: bool) -> Adapted:
    """t goes only to a parameter that is required or, if the field is `timed`, is named for it."""
    if isinstance(function, Adapted):
        function = function.function
    inner = unvectorized(function) or function
    if isinstance(inner, np.ufunc):
        return Adapted(function, (XT if inner.nin == 2 else X,))
    try:
        parameters = list(inspect.signature(inner).parameters.values())
    except ValueError:  # some built-in functions have no signature
        parameters = [Parameter("args", Parameter.VAR_POSITIONAL)]
    bound = getattr(inner, "keywords", None) or ()  # by functools.partial
    named = [each for each in parameters if each.kind not in STARRED and each.name not in bound]
    form = _form(named, field, timed)
    if form.is_timed or all(each.kind != Parameter.VAR_POSITIONAL for each in parameters):
        return Adapted(function, (form,))
    return Adapted(function, (X,) if not timed else (X, XT) if form == X else (XT, X))


def unvectorized(function: Callable[..., Any]) -> Callable[..., Any] | None:
    """The function of numbers inside an np.vectorize, which itself may truncate its values."""
    return (
        function.pyfunc if isinstance(function, np.vectorize) and not function.signature else None
    )


def _form(parameters: list[Parameter], field: str, timed: bool) -> Form:
    positional = [each.name for each in parameters if each.kind != Parameter.KEYWORD_ONLY]
    required = [each.name for each in parameters if each.default is Parameter.empty]
    names = [each.name for each in parameters] if timed else required * (len(required) > 1)
    time = next((name for name in names if name in TIME), None)
    space = "x" if "x" in required else next((name for name in positional if name != time), None)
    if time and space not in required and space != "x":
        space = None  # a function of time alone, with options
    others = [name for name in required if name not in (space, time)]
    if others and time is None and timed:
        time = others.pop(0)
    if "u" in others or time == "u":
        raise ProblemError(
            f"{field} depends on u, which makes the equation nonlinear. Only linear equations are "
            "solved. If that parameter is the time, name it t.",
            field,
        )
    if others:
        raise ProblemError(
            f"{field} must be a function of {'x and t' if timed else 'x'}, but it also needs "
            f"{others[0]}. Give that a default, or fix it with functools.partial.",
            field,
        )
    roles = {name: role for name, role in ((space, "x"), (time, "t")) if name}
    leading = positional[
        : next((k for k, name in enumerate(positional) if name not in roles), None)
    ]
    keywords = tuple((name, role) for name, role in roles.items() if name not in leading)
    return Form(tuple(roles[name] for name in leading), keywords)
