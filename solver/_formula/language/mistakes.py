"""What can be wrong with a text, and the limits on its size."""

from solver._base.errors import ProblemError

# A Fourier series of 200 terms fits, and the longest text is still read in a fraction of a second.
MAX_LENGTH = 5_000
# Horner's form of degree 99 fits, and a browser can still typeset the result.
MAX_NESTING = 200
# A double sum over 100 axes fits with a term of 25 operations, and is written out in a second.
MAX_OPERATIONS = 300_000
# A message quotes no more of the text than fits on a line.
_MAX_QUOTE = 70


class Mistake(Exception):
    """A fault at a place in the text, raised by code that does not know which field it reads."""

    def __init__(self, reason: str, position: int, unknown: str | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.position = position
        self.unknown = unknown

    def in_field(self, field: str) -> ProblemError:
        """The public error. Its message counts characters from 1, as a reader does."""
        message = f"In the {field} formula, at position {self.position + 1}: {self.reason}"
        return ProblemError(message, field, position=self.position, unknown=self.unknown)


def quote(text: str) -> str:
    """A piece of the user's text, fit to stand in a message."""
    text = " ".join(text.split())
    if len(text) > _MAX_QUOTE:
        text = f"{text[: _MAX_QUOTE // 2]}…{text[-_MAX_QUOTE // 2 :]}"
    return '"' + "".join(c if c.isprintable() else f"U+{ord(c):04X}" for c in text) + '"'


def ambiguous(text: str, first: str, second: str, position: int) -> Mistake:
    return Mistake(
        f"{quote(text)} is ambiguous. Write {quote(first)} or {quote(second)}.", position
    )


def empty() -> Mistake:
    return Mistake("the formula is empty. Type one, such as 0 or exp(-x^2).", 0)


def too_deep(position: int) -> Mistake:
    return Mistake(f"the nesting is deeper than the limit of {MAX_NESTING}. Flatten it.", position)
