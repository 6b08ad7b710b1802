"""Ranks: what they depend on, and how well they can be told in advance."""

from explorer.plots.hermite import plot_bound, plot_coefficients, plot_spectra
from explorer.plots.sweeps import (
    plot_error_by_tolerance,
    plot_rank_by_block,
    plot_rank_by_tolerance,
)
from explorer.tabs.study import StudyTab
from explorer.views.studies import MOST_STEPS, fewer_steps, notes, so_far
from explorer.widgets import Box, Chart, Prose, markup
from solver import Solution
from solver.studies import HermiteEstimate, hermite_estimate, sweep_block, sweep_tolerance

_NO_BLOCKS = "A tensor train has no blocks, so there is no length to vary."
_NO_ESTIMATE = "The paper's estimate of the rank in advance is for the blocks of a line."


class RanksTab(StudyTab):
    key, title = "ranks", "Ranks"

    def build(self) -> Box:
        self._verdict = Prose()
        self._by_tolerance = Chart("rank-by-tolerance", "Rank against tolerance")
        self._errors = Chart("error-by-tolerance", "Error against tolerance")
        self._by_block = Chart("rank-by-block", "Rank against block length")
        self._coefficients = Chart("hermite-coefficients", "Hermite coefficients of f")
        self._spectra = Chart("hermite-spectra", "Singular values of each φₗ")
        self._bound = Chart("hermite-bound", "Estimated and measured rank")
        sweeps = Box(self._by_tolerance, self._errors, self._by_block, kind="grid")
        estimate = Box(self._coefficients, self._spectra, self._bound, kind="grid")
        self._lower = Box(self._verdict, estimate, kind="fill")
        self.body = Box(sweeps, self._lower, kind="grid", columns=1)
        return Box(self.headline, self.body, kind="fill")

    def draw(self) -> None:
        self._lower.visible = self.settings.dimension == 1
        if self._lower.visible:
            self._expand()
        else:
            for chart in self._lower.find(Chart):
                chart.decline(_NO_ESTIMATE)
        if any(chart.wanted for chart in (self._by_tolerance, self._errors, self._by_block)):
            self._draw_sweeps()

    def _expand(self) -> None:
        settings = self.settings
        problem, tolerance, window = settings.problem, settings.tolerance, settings.window
        estimate = self.compute(
            "Expanding f", hermite_estimate, problem, tolerance=tolerance, window=window
        ).result
        solution = self.solving().result
        if estimate:
            self._draw_estimate(estimate, solution)

    def _draw_estimate(self, estimate: HermiteEstimate, solution: Solution | None) -> None:
        tolerance = self.settings.tolerance
        message = "" if len(estimate.coefficients) else "f has no Hermite expansion."
        self._coefficients.draw(plot_coefficients(estimate, tolerance), message=message)
        self._spectra.draw(plot_spectra(estimate, tolerance))
        self._bound.draw(plot_bound(estimate, solution))
        self._verdict.draw(markup.paragraph(f"{estimate.verdict} {_measured(solution)}"))

    def _draw_sweeps(self) -> None:
        settings = self.settings
        n, (left, right) = min(settings.n, MOST_STEPS), settings.box[0]
        shared = {
            "problem": settings.problem,
            "n": n,
            "window": settings.window,
            "rule": settings.rule,
        }
        tightening = self.study(
            "Varying the tolerance", sweep_tolerance, **shared, points=settings.points
        )
        if tolerances := so_far(tightening):
            self._by_tolerance.draw(plot_rank_by_tolerance(tolerances, settings.tolerance))
            self._errors.draw(plot_error_by_tolerance(tolerances, settings.tolerance))
        blocks = None
        if settings.dimension > 1:
            self._by_block.decline(_NO_BLOCKS)
        elif blocks := so_far(
            self.study("Varying the block", sweep_block, **shared, tolerance=settings.tolerance)
        ):
            self._by_block.draw(plot_rank_by_block(blocks, right - left))
        if tolerances or blocks:
            missing = "" if self._lower.visible else _NO_ESTIMATE
            last = f"{fewer_steps('these plots', settings.n)} {missing}".strip()
            self.headline.draw(notes(tolerances, last, blocks=blocks))


def _measured(solution: Solution | None) -> str:
    if solution is None:
        return ""
    return (
        f"The measured rank is {solution.ranks[0]} at step 1, and {solution.ranks.max()} at most."
    )
