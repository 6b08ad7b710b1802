"""The Play button and the time slider."""

from collections.abc import Iterable

from explorer.state.form import Form
from explorer.widgets.control import Control


class Clock(Control):
    """Moves every chart whose figure has ``times``, in the browser alone.

    Its field is a ``Moment``, and is sent only as the clock starts and stops. While the field is
    None nobody is watching, so there is no need to compute frames.
    """

    def __init__(self, form: Form, field: str) -> None:
        super().__init__(form, field)
        self.times: list[float] = []
        self.end = 0.0

    def wind(self, end: float, times: Iterable[float] = ()) -> None:
        """Give it the final time, and those of the frames once there are any."""
        self.end, self.times = end, [float(f"{time:.3g}") for time in times]
