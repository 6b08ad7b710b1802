"""Ask beforehand whether the path integral takes a problem."""

from solver._base import checks
from solver._base.errors import Unsupported
from solver._integral.paths.scope import check_sampling_scope
from solver._integral.step.equation import Equation
from solver._model.problem import Problem, checked_problem


def why_not(problem: Problem, call: str = "solve") -> str | None:
    """The reason why `solve` or `monte_carlo` does not take a problem, or None if it does.

    This only reads the statement of the problem, so it is quick. What shows only in a survey of the
    terms, such as a drift that jumps, makes the call itself raise `Unsupported`.

    Args:
        call: "solve" or "monte_carlo".

    >>> why_not(Problem("0", "exp(-x^2)", sigma="1 + x^2", T=1)).split(":")[0]
    'A sigma that varies is not offered by the path integral'
    >>> why_not(Problem("x^2", "1", sigma=1, T=1), "monte_carlo") is None
    True
    """
    problem, call = checked_problem(problem), checks.choice("call", call, ("solve", "monte_carlo"))
    try:
        if call == "monte_carlo":
            check_sampling_scope(problem)
        if problem.dimension == 1:
            Equation.of(problem)
    except Unsupported as refusal:
        return str(refusal)
    return None
