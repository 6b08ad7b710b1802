"""What the widgets share."""

from pathlib import Path
from typing import Any

import param
from panel.custom import JSComponent


def script(name: str) -> str:
    """A widget's script, after the functions that all of them use."""
    files = (Path(__file__).with_name(f"{stem}.js") for stem in ("component", name))
    return "\n".join(file.read_text(encoding="utf-8") for file in files)


class Component(JSComponent):
    """Sized by the style sheets alone."""

    __abstract = True

    def __init__(self, **params: Any) -> None:
        super().__init__(**{"margin": 0} | params)


class Display(Component):
    """Something that shows results, and dims when a refresh leaves it behind."""

    __abstract = True

    stale = param.Boolean(False)

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._live = self._shown = False

    def settle(self) -> None:
        """End a refresh: what was shown once, but not this time, is out of date."""
        self.stale = self._live and not self._shown
        self._shown = False

    def _touch(self) -> None:
        self._live = self._shown = True
