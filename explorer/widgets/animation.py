"""The method in motion."""

from collections.abc import Callable
from functools import partial
from typing import Any

from explorer.plots.scenes import SCENES
from explorer.widgets.chart import Chart
from explorer.widgets.widget import Message


class Animation(Chart):
    """A chart that plays scenes, which the browser draws for itself, in place of a figure.

    Args:
        on_scene: Called with the number, from 1, of the scene that the visitor has gone to.
    """

    def __init__(self, key: str, label: str, on_scene: Callable[[int], object]) -> None:
        super().__init__(key, label)
        self.order, self.scene = list(SCENES), 1
        self._on_scene = on_scene
        self._made_from: object = None
        self._scenes: dict[str, Any] = {"common": None}

    @property
    def scenes(self) -> dict[str, Any] | None:
        return self._scenes if self._scenes["common"] else None

    def play(self, scenes: partial[dict[str, Any]], *, doubtful: bool = False) -> None:
        """Like ``draw``. Each scene is an entry of the state, and is sent only if it changes."""
        self._touch()
        self.message, self.doubtful = "", doubtful
        if self.wanted and scenes.args != self._made_from:
            self._scenes, self._made_from = scenes(), scenes.args

    def decline(self, reason: str) -> None:
        super().decline(reason)
        self._scenes, self._made_from = {"common": None}, None

    def state(self) -> dict[str, Any]:
        return super().state() | self._scenes

    def hear(self, message: Message) -> None:
        self._on_scene(int(message["scene"]))
