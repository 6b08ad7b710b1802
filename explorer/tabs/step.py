"""Inside a step: what the algorithm does, taken from the run that the first page shows."""

from functools import partial
from typing import Any

from explorer.plots import step as plots
from explorer.plots.images import plot_images
from explorer.plots.scenes import SCENES, scenes
from explorer.plots.series import line_window
from explorer.state.fields import Count, OptionalCount, Player, Switch
from explorer.state.numerals import scientific
from explorer.state.settings import SEED
from explorer.tabs.study import StudyTab
from explorer.views import readout
from explorer.widgets import Animation, Box, Chart, Prose, markup
from solver import Problem, Solution, Unsupported
from solver.studies import Anatomy, Replay, Storyboard, mirror_images, replay, sample_paths

_PATHS = 40  # enough for a bell, and few enough to follow one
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

    scene = Count(1, bounds=(1, len(SCENES)), label="Scene")
    step = Player(1, bounds=(1, 8192), label="Step", doc="The one that is opened.")
    rank = Rank(None, bounds=(1, 8192), label="Rank r", doc="Keep fewer vectors: what is lost?")
    view = Switch(
        "mesh",
        options={"mesh": "Whole mesh", "window": "Close-up"},
        label="Close-up",
        doc="Plot the blocks around the window.",
    )

    def build(self) -> Box:
        self._remarks = Prose()
        self._animation = Animation("step-animation", "The method in motion", self._go_to_scene)
        self._basis = Chart("step-basis", "The basis vectors")
        self._spectrum = Chart("step-spectrum", "Singular values")
        self._error = Chart("step-error", "Error of Φ")
        self._function = Chart("step-function", "The function, cut into blocks")
        # The rest are for lessons and projectors.
        self._phi = Chart("step-phi", "Φ and its cross")
        self._columns = Chart("step-columns", "Some columns of Φ")
        self._history = Chart("step-history", "u(x,t) over all time", on_click=self._move_step)
        self._images = Chart("step-images", "Walls as mirrors")
        spare = Box(self._phi, self._columns, self._history, self._images)
        spare.visible = False

        controls = Box(*map(self.control, ("step", "rank", "view")), kind="row")
        charts = Box(self._basis, self._spectrum, self._error, kind="grid")
        # Boxes give way, not charts, as a projector must still show each chart with the reason.
        above = Box(self._animation)
        below = Box(controls, self._function, charts, self._remarks, spare)
        self.body = above, below
        return Box(above, self.headline, below)

    @property
    def plots(self) -> tuple[str, ...]:
        close_up = [self._function] if self.view == "window" else []
        charts = self._animation, *close_up, self._basis, self._spectrum, self._error
        return tuple(chart.key for chart in charts)

    def draw(self) -> None:
        settings = self.settings
        self._function.visible = self._function.wanted
        if settings.dimension > 1:
            return self.withdraw(_NO_BLOCKS)
        self._animation.scene = self.scene
        self.limit("step", 1, settings.n)
        solution = self.solving().result
        if not solution:
            return
        self.field("rank").bounds = (1, max(int(solution.ranks.max()), 1))
        verdict = self.verify(solution)
        if self._images.wanted:
            self._draw_images(solution)
        # A step opens from the nearest checkpoint that there is, so the first waits for no replay.
        run = self.compute("Opening the step", replay, solution, steps=0).result
        if self._history.wanted or self.step > 1:
            if whole := self.check("Replaying the run", replay, solution).result:
                time = solution.steps[self.step - 1].time
                history = partial(plots.plot_history, whole, time)
                self._history.draw(history, doubtful=verdict.doubtful)
            run = whole if whole and self.step > 1 else run
        if not run:
            return
        if board := self.compute("Opening the step", Replay.storyboard, run, self.step).result:
            self._draw_inside(run, board.inside, verdict.warnings)
            if self._animation.wanted:
                self._animate(solution, board, verdict.doubtful)

    def _draw_images(self, solution: Solution) -> None:
        try:
            found = self.compute("Unfolding the walls", mirror_images, solution).result
        except Unsupported as refusal:
            return self._images.decline(str(refusal))
        if found:
            self._images.draw(partial(plot_images, found, solution.problem))

    def _animate(self, solution: Solution, board: Storyboard, doubtful: bool) -> None:
        settings, problem = self.settings, solution.problem
        if sketch := settings.why_no_paths:
            problem = Problem("0", "1", problem.sigma, problem.T)
        options = {"paths": _PATHS, "seed": SEED, "rule": settings.rule}
        start = problem, settings.x0, settings.n
        if paths := self.compute("Drawing paths", sample_paths, *start, **options).result:
            story = partial(scenes, solution, board, paths, sketch)
            self._animation.play(story, doubtful=doubtful)

    def _draw_inside(self, run: Replay, inside: Anatomy, warnings: tuple[str, ...]) -> None:
        solution, close_up = run.solution, self.view == "window"
        rank = min(self.rank or inside.step.rank, inside.step.rank)
        mesh = line_window(solution), run.extent
        self._function.draw(partial(plots.plot_function, inside, *mesh, close_up))
        self._phi.draw(partial(plots.plot_phi, inside))
        self._columns.draw(partial(plots.plot_columns, inside, line_window(solution)))
        self._basis.draw(partial(plots.plot_basis, inside, rank))
        self._spectrum.draw(partial(plots.plot_spectrum, inside, rank, solution.tolerance))
        self._error.draw(partial(plots.plot_error, inside, rank, solution.tolerance))
        tiles = markup.tiles(_tiles(solution, inside, rank))
        self.headline.draw(tiles + markup.warnings(warnings))
        self._remarks.draw(markup.paragraph(" ".join(solution.notes), "note"))

    def _go_to_scene(self, number: int) -> None:
        self.enter("scene", str(number))

    def _move_step(self, _: float, t: float) -> None:
        n = self.settings.n
        self.enter("step", str(min(max(int(t / self.settings.T * n) + 1, 1), n)))


def _tiles(solution: Solution, inside: Anatomy, rank: int) -> list[readout.Tile]:
    step, (left, right) = inside.step, inside.extent
    loss, share = inside.losses[rank], step.evaluated / (solution.points * step.columns)
    cost = "direct: Φ is formed in full" if step.direct else f"{share:.0%} of Φ evaluated"
    return [
        ("Step", f"{step.index} of {solution.n}", f"ends at t = {step.time:.4g}"),
        ("Φ", f"{solution.points} × {step.columns}", f"mesh from {left:g} to {right:g}"),
        ("Rank at this step", str(step.rank), cost),
        (
            f"Lost at rank {rank}",
            scientific(loss) if loss > _ROUNDING else f"under {_ROUNDING:g}",
            "of Φ, in the Frobenius norm",
        ),
    ]
