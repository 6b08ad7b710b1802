"""The control for one field of a form."""

from typing import Any

import panel as pn
import param

from explorer.files import stylesheets
from explorer.state.form import Form
from explorer.widgets.component import Component, script


class Control(Component):
    """A label, a slider, box or menu, a line of help, and room for an error.

    The browser only sends text. The form reads it, and ``sync`` shows the form's answer.
    """

    kind = param.String("text")
    label = param.String("")
    help = param.String("")
    text = param.String("")
    stops = param.List([], doc="The texts that the slider or menu can send.")
    captions = param.List([])
    position = param.Integer(0)
    error = param.String("")
    offer = param.String("", doc="The caption of a button that would mend the error.")
    tex = param.String("", doc="What a formula was understood to be.")
    acknowledged = param.Integer(0, doc="The serial number of the last edit dealt with.")

    _esm = script("control")
    _stylesheets = stylesheets("common", "control")

    def __init__(self, form: Form, field: str) -> None:
        spec = form.field(field)
        super().__init__(kind=spec.kind, label=spec.label, help=spec.doc or "")
        self.form, self.field = form, field
        self._synced: tuple[Any, ...] = ()
        self.sync()

    def sync(self, fault: str = "") -> None:
        """Show the value in force, with a complaint about it or a ``fault`` that a run found."""
        spec, value = self.form.field(self.field), self.form.get(self.field)
        complaint = self.form.complaints.get(self.field)
        state = (spec, getattr(spec, "bounds", None), value, complaint, fault)
        if state == self._synced:
            return
        self._synced = state
        self.param.update(
            text=complaint.text if complaint and complaint.typed else spec.write(value),
            stops=[spec.write(stop) for stop in spec.stops(value)],
            captions=list(getattr(spec, "options", {}).values()),
            position=spec.position(value),
            error=complaint.message if complaint else fault,
            offer=f"Add a slider for {complaint.unknown}"
            if complaint and complaint.unknown
            else "",
        )

    def _handle_msg(self, data: Any) -> None:
        with pn.io.hold():
            if data.get("offer"):
                self.form.mend(self.field)
            else:
                self.form.enter(self.field, str(data["text"]))
            self.acknowledged = int(data["serial"])
