"""What the studies may see beyond the public calls: a run's steps, its paths, and V and f."""

from solver._api.progress import Observer, callback, monitored
from solver._api.results import Solution
from solver._api.solve import METHODS
from solver._api.verdict import PROMISE
from solver._base.errors import ProblemError
from solver._integral.changes.images import Mirrors
from solver._integral.paper.anatomy import Anatomy, Curves, dissect
from solver._integral.paper.lowrank import Advance, LowRank, State
from solver._integral.paths.line import LineWalk
from solver._integral.paths.sampling import SAMPLERS
from solver._integral.step.action import ORDERS, Action, checked_steps
from solver._integral.step.equation import Equation
from solver._model.coefficient import Coefficient
from solver._model.problem import checked_problem, checked_window, ends_of, on_the_line, statement
from solver._model.walls import WINDOW
from solver._numerics.cross import ALL

__all__ = [
    "ALL",
    "METHODS",
    "ORDERS",
    "PROMISE",
    "SAMPLERS",
    "WINDOW",
    "Action",
    "Advance",
    "Anatomy",
    "Coefficient",
    "Curves",
    "Equation",
    "LineWalk",
    "Mirrors",
    "Observer",
    "State",
    "callback",
    "checked_problem",
    "checked_steps",
    "checked_window",
    "dissect",
    "ends_of",
    "monitored",
    "on_the_line",
    "statement",
    "steps_of",
]


def steps_of(solution: Solution) -> LowRank:
    """The run behind a solution, which can take any of its steps again."""
    if isinstance(solution, Solution):
        on_the_line(solution.problem, "replay", "A train has no blocks to replay: see its steps.")
    if not isinstance(solution, Solution) or solution._lowrank is None:
        raise ProblemError('solution must come from solve with method="lowrank".', "solution")
    return solution._lowrank
