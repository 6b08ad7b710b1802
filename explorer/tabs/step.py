"""Inside a step: what the algorithm does, taken from the run that the first page shows."""

from functools import partial
from typing import Any

from explorer.plots import step as plots
from explorer.state.fields import OptionalCount, Player, Switch
from explorer.state.numerals import scientific
from explorer.tabs.study import StudyTab
from explorer.verdict import Verdict
from explorer.views import readout
from explorer.widgets import Box, Chart, Prose, markup
from solver import Solution
from solver.studies import Anatomy, Replay, replay

_ROUNDING = 1e-16
_NO_BLOCKS = (
    "This tab opens the blocks of a line, and a tensor train has none: its ranks and singular "
    "values, for each step and bond, are on the Solution tab."
)


class Rank(OptionalCount):
    """A whole number, or ``None`` for "all", which is the slider's right end."""

    __slots__ = ()
    word = "all"

    def stops(self, value: Any) -> tuple[Any, ...]:
        return (*super().stops(value)[:-1], None)

    def position(self, value: Any) -> int:
        return sum(value is None or stop < value for stop in self.stops(value)[:-1])


class StepTab(StudyTab):
    key, title = "step", "Inside a step"

    step = Player(1, bounds=(1, 8192), label="Step", doc="Play, drag, or click the plot of u(x,t).")
    rank = Rank(None, bounds=(1, 8192), label="Rank r", doc="Keep fewer vectors: what is lost?")
    view = Switch(
        "mesh",
        options={"mesh": "Whole mesh", "window": "Close-up"},
        label="Close-up",
        doc="Only the blocks around the window.",
    )

    def build(self) -> Box:
        self._remarks = Prose()
        self._function = Chart("step-function", "The function, cut into blocks")
        self._phi = Chart("step-phi", "Φ and its cross")
        self._basis = Chart("step-basis", "The basis vectors")
        self._spectrum = Chart("step-spectrum", "Singular values")
        self._error = Chart("step-error", "Error of Φ")
        self._history = Chart("step-history", "u(x,t) over all time", on_click=self._move_step)
        charts = self._function, self._phi, self._basis, self._spectrum, self._error, self._history
        controls = Box(*map(self.control, ("step", "rank", "view")), kind="row")
        self.body = Box(controls, self._remarks, Box(*charts, kind="grid"), kind="fill")
        return Box(self.headline, self.body, kind="fill")

    def draw(self) -> None:
        settings = self.settings
        if settings.dimension > 1:
            return self.withdraw(_NO_BLOCKS)
        self.limit("step", 1, settings.n)
        solution = self.solving().result
        if not solution:
            return
        self.field("rank").bounds = (1, max(int(solution.ranks.max()), 1))
        verdict = self.verify(solution)
        # A step opens from the nearest checkpoint that there is, so the first waits for no replay.
        run = self.compute("Opening the step", replay, solution, steps=0).result
        needed = self._history.wanted or self.step > 1
        if needed and (whole := self.check("Replaying the run", replay, solution).result):
            time = solution.steps[self.step - 1].time
            self._history.draw(partial(plots.plot_history, whole, time), doubtful=verdict.doubtful)
            run = whole if self.step > 1 else run
        if run and (inside := self.compute("Opening the step", Replay.step, run, self.step).result):
            self._draw_inside(run, inside, verdict)

    def _draw_inside(self, run: Replay, inside: Anatomy, verdict: Verdict) -> None:
        solution, close_up = run.solution, self.view == "window"
        rank = min(self.rank or inside.step.rank, inside.step.rank)
        self._function.draw(plots.plot_function(inside, solution.window, run.extent, close_up))
        self._phi.draw(plots.plot_phi(inside))
        self._basis.draw(plots.plot_basis(inside, rank))
        self._spectrum.draw(plots.plot_spectrum(inside, rank, solution.tolerance))
        self._error.draw(plots.plot_error(inside, rank, solution.tolerance))
        tiles = markup.tiles(_tiles(solution, inside, rank))
        self.headline.draw(tiles + markup.warnings(verdict.warnings))
        remarks = markup.paragraph(" ".join([*_remarks(inside), *solution.notes]), "note")
        self._remarks.draw(remarks)

    def _move_step(self, _: float, t: float) -> None:
        n = self.settings.n
        self.enter("step", str(min(max(int(t / self.settings.T * n) + 1, 1), n)))


def _tiles(solution: Solution, inside: Anatomy, rank: int) -> list[readout.Tile]:
    step, (left, right) = inside.step, inside.extent
    loss, share = inside.losses[rank], step.evaluated / (solution.points * step.columns)
    return [
        ("Step", f"{step.index} of {solution.n}", f"ends at t = {step.time:.4g}"),
        ("Φ", f"{solution.points} × {step.columns}", f"mesh from {left:g} to {right:g}"),
        ("Rank", str(step.rank), f"{share:.0%} of the entries evaluated"),
        (
            f"Lost at rank {rank}",
            scientific(loss) if loss > _ROUNDING else f"under {_ROUNDING:g}",
            "of Φ, in the Frobenius norm",
        ),
    ]


def _remarks(inside: Anatomy) -> list[str]:
    step, held = inside.step, inside.shape[1]
    remarks = [
        "This step was direct, and cut nothing: the basis and the error are an SVD's."
        if step.direct
        else "The cross builds Φ from the marked rows and columns; only its basis is convolved."
    ]
    if held < step.columns:
        remarks.append(f"Φ is 0 outside the {held} blocks drawn.")
    if (inside.scales != 1).any():
        remarks.append("Towering far columns are scaled down in Φ.")
    return remarks
