"""Plain convolution as an engine for `converge` on the line: what it takes, and its rungs.

A ladder in n is quick where the rule keeps its order, which needs smooth terms. So at order 2 it
leaves everything else to the spectral elements. No other engine takes the orders 4 and 6.
"""

from collections.abc import Sequence

from solver._base.errors import Unsupported
from solver._base.types import Window
from solver._integral.grid.diffusion import DiffusionRungs
from solver._integral.grid.waves import WaveRungs
from solver._integral.mesh.domain import Domain
from solver._integral.mesh.spacing import diffusion_domain, wave_domain
from solver._integral.step.equation import Equation
from solver._integral.survey.corridor import Corridor
from solver._integral.survey.timeline import steadied
from solver._model.problem import Problem

LENIENCE = 10  # what a wave's domain lets pass bounds the error, so it needs less of a margin


def line_rungs(
    problem: Problem, window: Window, tolerance: float, earlier: Sequence[float], budget: float
) -> DiffusionRungs | WaveRungs:
    """Runs that also stop at the `earlier` times. The surveys take a share of the budget.

    Raises:
        Unsupported: The problem is one for the elements.
    """
    equation = Equation.of(problem)
    if equation.free.is_diffusion and (equation.mirrors or equation.source):
        raise Unsupported("The ladder takes diffusion only without walls and without a source.")
    if equation.drift and not equation.drift.speed.steady:
        raise Unsupported("The ladder takes only a drift that is steady.")
    equation = steadied(equation, Corridor(window, equation.free), budget)
    if problem.equation == "schrodinger":
        waves = wave_domain(equation, window, LENIENCE * tolerance)
        _check_smooth(waves)
        return WaveRungs(waves, earlier, budget)
    domain = diffusion_domain(equation, window, tolerance)
    if problem.order == 2:
        _check_smooth(domain)
    return DiffusionRungs(domain, tolerance, earlier, budget)


def _check_smooth(domain: Domain) -> None:
    if not domain.roughness.potential_is_broad:
        raise Unsupported("The ladder takes only a smooth potential.")
