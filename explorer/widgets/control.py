"""The control for one field of a form."""

from typing import Any

from explorer.state.form import Form
from explorer.widgets.widget import Message, Widget


class Control(Widget):
    """A label, a slider, box or menu, a line of help, and room for an error.

    The browser only sends text. The form reads it, and the control shows the form's answer.
    """

    def __init__(self, form: Form, field: str) -> None:
        super().__init__()
        spec = form.field(field)
        self.field, self.kind, self.label, self.help = field, spec.kind, spec.label, spec.doc or ""
        self.tex = ""  # what a formula was understood to be
        self.fault = ""  # what a run has against the value
        self.ticked: list[str] = []  # in a list of check boxes
        self._form = form
        self._seen: tuple[Any, ...] = ()
        self._value: dict[str, Any] = {}

    @property
    def error(self) -> str:
        complaint = self._form.complaints.get(self.field)
        return complaint.message if complaint else self.fault

    def state(self) -> dict[str, Any]:
        spec, value = self._form.field(self.field), self._form.get(self.field)
        complaint = self._form.complaints.get(self.field)
        options, unknown = getattr(spec, "options", {}), complaint and complaint.unknown
        seen = (spec, getattr(spec, "bounds", None), options, value, complaint)
        if seen != self._seen:
            self._seen = seen
            self._value = {
                "text": complaint.text if complaint and complaint.typed else spec.write(value),
                "stops": [spec.write(stop) for stop in spec.stops(value)],  # what it can send
                "captions": list(options.values()),
                "groups": [getattr(spec, "groups", {}).get(name, "") for name in options],
                "position": spec.position(value),
                "offer": f"Add a slider for {unknown}" if unknown else "",
            }
        return super().state() | self._value | {"error": self.error}

    def hear(self, message: Message) -> None:
        if message.get("offer"):
            self._form.mend(self.field)
        elif message.get("discard"):
            self._form.discard(self.field)
        else:
            self._form.enter(self.field, str(message["text"]))
