"""A set of fields that takes text, from a person or a link, and only ever holds valid values."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import param

from explorer.state.fields import Field, Number
from explorer.state.numerals import quote
from solver import ProblemError


@dataclass(frozen=True)
class Complaint:
    """Why some text was not taken."""

    message: str
    text: str = ""
    typed: bool = False  # typed text stays in its box; a link's gives way to the default
    unknown: str | None = None  # a name that would do if it were a parameter


class Form(param.Parameterized):
    # A negative precedence keeps a parameter out of ``pn.Param``.
    complaints = param.Dict({}, precedence=-1, doc="For each field whose last text was refused.")
    blocked = param.Boolean(False, precedence=-1, doc="Whether the last text typed was refused.")

    def __init__(self) -> None:
        super().__init__()
        self._fields: dict[str, Any] = {}  # as ``self.param[name]`` is slow for every refresh

    def field_names(self) -> list[str]:
        return [
            name for name, field in self.param.objects(False).items() if isinstance(field, Field)
        ]

    def field(self, name: str) -> Any:
        if name not in self._fields:
            self._fields[name] = self.param[name]
        return self._fields[name]

    def get(self, name: str) -> Any:
        return getattr(self, name)

    def assign(self, name: str, value: Any) -> None:
        """Set a field to a value that it has read. Raises ``ValueError`` to refuse it."""
        self._store({name: value})

    def texts(self) -> dict[str, str]:
        """The fields as a link holds them."""
        return {name: self.field(name).write(self.get(name)) for name in self.field_names()}

    def changes(self) -> dict[str, str]:
        """The same, without the fields that are at their defaults."""
        defaults = self.param.objects(False)
        names = (name for name in self.field_names() if self.get(name) != defaults[name].default)
        return {name: self.field(name).write(self.get(name)) for name in names}

    def reset(self, texts: Mapping[str, str]) -> None:
        """Go to the state that a link describes: what it leaves out takes its default."""
        with param.parameterized.batch_call_watchers(self):
            for name in self.field_names():
                field = type(self).param[name]
                if isinstance(field, Number):
                    self.field(name).bounds = field.bounds
                self._store({name: field.default})
            self.load(texts)

    def enter(self, name: str, text: str) -> None:
        """Take what was typed or dragged.

        Text that was refused in another box stays there. It is read again, as this change may be
        what it lacked.
        """
        with param.parameterized.batch_call_watchers(self):
            refusal = self._try(name, text)
            drafts = {key: each for key, each in self.complaints.items() if each.typed}
            drafts.pop(name, None)
            if refusal:
                self.complaints = drafts | {name: refusal}
            else:
                again = {key: self._try(key, each.text) for key, each in drafts.items()}
                self.complaints = {key: each for key, each in again.items() if each}
            self.blocked = bool(refusal)

    def discard(self, name: str) -> None:
        """Give up a field's refused text for the value in force."""
        others = {key: each for key, each in self.complaints.items() if key != name}
        self.param.update(complaints=others, blocked=False)

    def mend(self, name: str) -> None:
        """Take up the offer that came with a field's complaint, in a form that makes any."""

    def load(self, texts: Mapping[str, str]) -> None:
        """Take a link's fields one at a time, so that a bad one does not stop the others."""
        complaints = {}
        with param.parameterized.batch_call_watchers(self):
            for name, text in texts.items():
                try:
                    self.assign(name, self.field(name).read(text))
                except ValueError as error:
                    complaints[name] = refusal_in_link(text, error)
            self.complaints, self.blocked = complaints, False

    def limit(self, name: str, low: float, high: float) -> None:
        """Give a number new bounds, and move it inside them."""
        self.field(name).bounds = (low, high)
        if self.get(name) is not None:
            setattr(self, name, min(max(self.get(name), low), high))

    def _store(self, values: Mapping[str, Any]) -> None:
        """Set fields to values that are known to be valid together."""
        with param.parameterized.batch_call_watchers(self):
            for name, value in values.items():
                super().__setattr__(name, value)

    def _try(self, name: str, text: str) -> Complaint | None:
        try:
            self.assign(name, self.field(name).read(text))
        except ValueError as error:
            return Complaint(str(error), text, True, _unknown(error))
        return None


def refusal_in_link(text: str, error: ValueError) -> Complaint:
    said = "" if quote(text) in str(error) else f"{quote(text)}: "
    message = f"In the link, {said}{error} The default is used instead."
    return Complaint(message, text, False, _unknown(error))


def _unknown(error: ValueError) -> str | None:
    return error.unknown if isinstance(error, ProblemError) else None
