"""What the tabs that study the path integral share."""

from collections.abc import Callable
from typing import Any

from explorer.jobs.claims import Snapshot
from explorer.tabs.base import Tab
from explorer.views.readout import first_sentence
from explorer.widgets import Widget
from solver import Unsupported

BUDGET = 12.0  # seconds of processor time for one study

_NO_INTEGRAL = (
    "This tab studies the path integral, and has nothing to show for this problem. {}. "
    "The Solution tab finds u by another method."
)


class StudyTab(Tab):
    """A tab that shows only the reason, if the path integral refuses the problem.

    It says what it shows in ``draw``, which takes the place of ``refresh``.

    Attributes:
        body: The parts that give way to the reason, which ``headline`` holds.
    """

    body: tuple[Widget, ...]

    def draw(self) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        for part in self.body:
            part.visible = True
        try:
            self.draw()
        except Unsupported as refusal:
            reason = first_sentence(str(refusal))
            self.withdraw(_NO_INTEGRAL.format(reason[0].upper() + reason[1:]))

    def withdraw(self, reason: str) -> None:
        """Show nothing but the reason."""
        for part in self.body:
            part.visible = False
        self.decline(reason)

    def compute(
        self, label: str, function: Callable[..., Any], /, *args: Any, **keywords: Any
    ) -> Snapshot:
        snapshot = super().compute(label, function, *args, **keywords)
        if isinstance(snapshot.error, Unsupported):
            raise snapshot.error
        return snapshot

    def study(
        self, label: str, function: Callable[..., Any], /, *args: Any, **keywords: Any
    ) -> Snapshot:
        """Like ``compute``, for a study of many runs, which stops when its budget is spent."""
        return self.compute(label, function, *args, budget=BUDGET, **keywords)
