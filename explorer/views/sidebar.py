"""The controls that every tab shares."""

from collections.abc import Collection, Mapping
from typing import Any

from explorer.state.posing import preset_values
from explorer.state.settings import Settings
from explorer.state.terms import has_formula
from explorer.widgets import Box, Button, Control
from solver import ProblemError, presets

_TERMS = ("drift", "source", "left", "right", "periodic", "capacity", "form", "order")
_FOLDS = {
    "Monte Carlo check": ("x0", "paths", "sampler"),
    "Advanced": ("rule", "window", "points"),
}
# Lines of help for waves, and for several dimensions, where the fields' own would mislead.
_FOR_WAVES = {
    "sigma": "ħ/2m: a wave of frequency k travels at 2σk.",
    "initial": "Initial data; i is √−1.",
}
_FOR_SPACE = {
    "potential": "In x, y, z, or x[1] to x[d], and r.",
    "sigma": "For all axes, for each, or a matrix: 2,1;1,2",
    "drift": "One for each axis, as in -y, x; or -x[i] for all.",
    "left": "For all axes, or each: 0; none",
    "right": "For all axes, or each: 1; 2",
    "periodic": "For all axes, or each: 0, 2pi; none",
    "tolerance": "How much of the train each step may drop.",
    "window": "One pair, or one for each axis: -2,2;0,1",
    "points": "The least mesh points across the window.",
    "x0": "A number for each axis. Or click a map.",
}
_LONGEST_TYPESET = 160  # characters; a longer formula would shrink to a smudge
_TYPESET = {"potential": "V", "initial": "f", "drift": "b", "source": "s"}
_TYPESET |= {"sigma": r"\sigma", "capacity": "c"}
_SYMBOLS = {"potential": "V", "initial": "f", "points": "M", "sigma": "σ"}


class Sidebar:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._made: dict[str, Control] = {}
        self._controls: tuple[int, dict[str, Control]] = -1, {}  # with the settings' revision
        self._shown: tuple[Any, ...] = ()
        self._constants = Box(kind="group constants")
        self._folds = [
            Box(*self._for(*names), kind="fold", title=title) for title, names in _FOLDS.items()
        ]
        self._terms = Box(kind="group formulas")
        self._more = Box(kind="fold", title="More terms: drift, source, walls")
        reset = Button("Reset to preset", lambda: settings.reset({"preset": settings.preset}))
        self.view = Box(
            Box(
                *self._for("preset", "equation", "dimension", "potential", "initial"),
                kind="group formulas",
            ),
            self._terms,
            self._constants,
            Box(*self._for("sigma", "T"), kind="group"),
            Box(*self._for("n", "tolerance"), kind="group", title="Low rank"),
            self._more,
            *self._folds,
            Box(reset, kind="row"),
            kind="sidebar",
        )

    @property
    def controls(self) -> dict[str, Control]:
        """By field, for the settings in force."""
        settings = self._settings
        if self._controls[0] != settings.revision:
            names = *settings.field_names(), *settings.parameter_fields()
            self._controls = settings.revision, dict(zip(names, self._for(*names), strict=True))
        return self._controls[1]

    def sync(self, errors: list[ProblemError], *, note: bool) -> None:
        """Show each fault that a run found beside its cause, and perhaps the preset's note."""
        settings, controls = self._settings, self.controls
        faults = {error.field: _in_page_terms(str(error)) for error in errors}
        state = settings.revision, settings.complaints, settings.notice, faults, note
        if state == self._shown:
            return
        self._shown = state
        self._constants.items = [*self._for(*settings.parameter_fields())]
        self._constants.visible = bool(self._constants.items)
        for name, control in controls.items():
            control.fault = faults.get(name, "")
        # The preset's own terms are in sight. No edit moves a control from under the pointer.
        own = _in_use(preset_values(settings.preset))
        self._terms.items, self._terms.visible = [*self._for(*own)], bool(own)
        self._more.items = [*self._for(*(name for name in _TERMS if name not in own))]
        for fold in (self._more, *self._folds):
            fold.opened = any(control.error for control in fold.find(Control))
        self._more.opened |= bool(
            {*_in_use({name: settings.get(name) for name in _TERMS})} - {*own}
        )
        helps = (_FOR_SPACE if settings.dimension > 1 else {}) | (
            _FOR_WAVES if settings.wave else {}
        )
        for name in _FOR_SPACE | _FOR_WAVES:
            controls[name].help = helps.get(name, settings.field(name).doc)

        for name, symbol in _TYPESET.items():
            value, term = settings.get(name), getattr(settings.problem, name)
            text = settings.field(name).write(value) if has_formula(value) else ""
            legible = 0 < len(text) <= _LONGEST_TYPESET
            controls[name].tex = f"{symbol} = {_latex(term)}" if legible else ""
        preset = presets[settings.preset]
        about = preset.note if note else ""
        if (settings.equation, settings.order) != (preset.equation, preset.order):
            about = "The preset's formulas, in another equation."
        about = "The formulas have been edited." if settings.edited else about
        controls["preset"].help = settings.notice or about

    def alerts(self, errors: list[ProblemError], shown: Collection[Control]) -> list[str]:
        """Messages for above the plots: what has no control in sight, and pointers to what has."""
        labels = {name: each.label for name, each in self.controls.items() if each in shown}
        alerts = []
        for name, complaint in self._settings.complaints.items():
            if name not in labels:
                alerts.append(complaint.message)
            elif complaint.typed:
                lead = "The plots are for the last good settings"
                alerts.append(f"{lead}: see the message under {labels[name]}.")
        for error in errors:
            label = labels.get(error.field or "")
            pointer = f"A run was refused: see the message under {label}."
            alerts.append(pointer if label else _in_page_terms(str(error)))
        return list(dict.fromkeys(alerts))

    def _for(self, *fields: str) -> list[Control]:
        for name in set(fields) - self._made.keys():
            self._made[name] = Control(self._settings, name)
        return [self._made[name] for name in fields]


def _latex(term: Any) -> str:
    """Of a formula, a number, or a list of them."""
    if hasattr(term, "latex"):
        return str(term.latex)
    return rf"({', '.join(map(_latex, term))})" if isinstance(term, tuple) else f"{term:g}"


def _in_use(values: Mapping[str, Any]) -> list[str]:
    return [name for name in _TERMS if values[name] != Settings.param[name].default]


def _in_page_terms(fault: str) -> str:
    """The solver's message opens with its argument's name, which the page has a symbol for."""
    name, space, rest = fault.partition(" ")
    return _SYMBOLS.get(name, name) + space + rest.replace("leave it out", "type auto")
