"""The controls that every tab shares."""

from collections.abc import Mapping
from typing import Any

from panel.viewable import Viewer

from explorer.state.settings import Settings
from explorer.widgets import Box, Control
from solver import ProblemError, presets

_ADVANCED = ("window", "points", "drift")
_SYMBOLS = {"potential": "V", "initial": "f", "points": "M", "sigma": "σ"}


class Sidebar(Viewer):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings
        self._controls: dict[str, Control] = {}
        self._constants = Box(kind="group")
        self._advanced = Box(*self._for(*_ADVANCED), kind="fold", title="Advanced")
        problem = [*self._for("preset", "potential", "initial"), self._constants]
        self.view = Box(
            Box(*problem, kind="group", title="Problem"),
            Box(*self._for("sigma", "T"), kind="group"),
            Box(*self._for("n", "tolerance", "rule"), kind="group", title="Low rank"),
            Box(*self._for("x0", "paths", "sampler"), kind="group", title="Monte Carlo check"),
            self._advanced,
            kind="sidebar",
        )

    def __panel__(self) -> Box:
        return self.view

    def sync(self, faults: Mapping[str, str]) -> None:
        """Show the settings in force, and each fault that a run found beside its cause."""
        settings, controls = self._settings, self._controls
        constants = settings.parameter_fields()
        if constants != [control.field for control in self._constants.items]:
            for control in self._constants.items:
                del controls[control.field]
            self._constants.items = self._for(*constants)
        self._constants.visible = bool(constants)
        for name, control in controls.items():
            control.sync(_in_page_terms(faults.get(name, "")))

        problem: Any = settings.problem
        controls["potential"].tex = f"V = {problem.potential.latex}"
        controls["initial"].tex = f"f = {problem.initial.latex}"
        controls["preset"].help = (
            "The formulas have been edited." if settings.edited else presets[settings.preset].note
        )
        self._advanced.opened = any(controls[name].error for name in _ADVANCED)

    def alerts(self, errors: list[ProblemError]) -> list[str]:
        """Messages for above the plots: what has no control, and pointers to what has."""
        alerts = [
            complaint.message
            for name, complaint in self._settings.complaints.items()
            if name not in self._controls
        ]
        if self._settings.blocked:
            alerts += [
                f"The plots are for the last good settings: see the message under {control.label}."
                for name, control in self._controls.items()
                if name in self._settings.complaints
            ]
        for error in errors:
            control = self._controls.get(error.field or "")
            pointer = control and f"A run was refused: see the message under {control.label}."
            alerts.append(pointer or str(error))
        return list(dict.fromkeys(alerts))

    def _for(self, *fields: str) -> list[Control]:
        self._controls |= {name: Control(self._settings, name) for name in fields}
        return [self._controls[name] for name in fields]


def _in_page_terms(fault: str) -> str:
    """The solver's message opens with its argument's name, which the page has a symbol for."""
    name, space, rest = fault.partition(" ")
    return _SYMBOLS.get(name, name) + space + rest.replace("leave it out", "type auto")
