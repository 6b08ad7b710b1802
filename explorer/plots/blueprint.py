"""Copies of a Bokeh plot. A model can be in one document only, so each visitor needs their own."""

from collections.abc import Callable
from typing import Any

from bokeh.model import Model
from bokeh.models import Plot


class Blueprint:
    """A plot's models, read once, from which any number of independent copies can be built."""

    def __init__(self, plot: Plot) -> None:
        self._root = plot
        self._properties = {
            model: model.properties_with_values(include_defaults=False)
            for model in plot.references()
        }

    def build(self) -> Any:
        copies: dict[Model, Model] = {}

        def copy(model: Model) -> Model:
            if model not in copies:
                # A plain Plot, as a `figure` would first make axes and tools of its own.
                kind = Plot if model is self._root else type(model)
                copies[model] = kind(**_map_models(copy, self._properties[model]))
            return copies[model]

        return copy(self._root)


def _map_models(function: Callable[[Model], Model], value: Any) -> Any:
    if isinstance(value, list):
        return [_map_models(function, item) for item in value]
    if isinstance(value, dict):
        return {key: _map_models(function, item) for key, item in value.items()}
    return function(value) if isinstance(value, Model) else value
