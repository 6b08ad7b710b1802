"""The widgets that ``pn.Param`` makes for our fields."""

from numbers import Real
from typing import Any, ClassVar

import panel as pn

from explorer.state.fields import Choice, Field, Number

_WIDEST = 1e4  # the ratio of a slider's ends, beyond which even steps are of no use


class _Slider(pn.widgets.FloatSlider):
    """It is disabled while its field holds a formula or a list."""

    def __init__(self, **options: Any) -> None:
        value = options.pop("value")
        super().__init__(**options)
        self.value = value

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "value":
            self.disabled = not isinstance(value, Real)
            if self.disabled:
                return
        super().__setattr__(name, value)


class _Text(pn.widgets.TextInput):
    """It shows any value as its field writes it. The settings read the text back."""

    field: ClassVar[list[Field]]  # in a list, or param would take it for one of the widget's own

    def __init__(self, **options: Any) -> None:
        value = options.pop("value", None)
        super().__init__(**options)
        self.value = value

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "value" and not isinstance(value, str):
            value = self.field[0].write(value)
        super().__setattr__(name, value)


def _widget_for(field: Any) -> type:
    if isinstance(field, Choice):
        return pn.widgets.Select
    if isinstance(field, Number) and field.default is not None:
        low, high = field.get_soft_bounds()
        if low <= 0 or high / low <= _WIDEST:
            return pn.widgets.IntSlider if field.whole else _Slider
    return type("FieldInput", (_Text,), {"field": [field]})


def register() -> None:
    pn.Param.mapping[Field] = _widget_for
