"""The ways in which a call ends without a result."""


class ProblemError(ValueError):
    """An argument is out of range, or the problem has no answer that can be computed.

    Attributes:
        field: The argument to change, such as ``"sigma"``; ``None`` if no single one is at fault.
        position: For a mistake in a formula, its index in the text.
        unknown: A name in a formula that would be valid if it were a parameter.
    """

    def __init__(
        self,
        message: str,
        field: str | None = None,
        *,
        position: int | None = None,
        unknown: str | None = None,
    ) -> None:
        super().__init__(message)
        self.field = field
        self.position = position
        self.unknown = unknown


class Unsupported(ProblemError):
    """The problem is sound, but this call cannot take one of its terms. `converge` usually can."""


class Cancelled(Exception):
    """A call stopped because its ``cancel`` event was set."""


class Overflow(ProblemError):
    """u has outgrown the floats, which may be the fault of steps that are too long."""


class OutOfTime(Exception):
    """A budget is spent. Whoever set it catches this."""
