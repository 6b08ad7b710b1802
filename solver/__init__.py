"""Solve u_t = σ·u_xx + b·u_x − V(x,t)·u on the whole line, by low-rank path integrals."""

from solver._base.errors import Cancelled, ProblemError
from solver._converge import Answer, converge
from solver._estimate import Estimate
from solver._formula import Formula
from solver._montecarlo import monte_carlo
from solver._presets import Preset, presets
from solver._problem import Problem, Profile
from solver._progress import Progress
from solver._solution import Solution, Step
from solver._solve import solve
from solver._split import ErrorSplit, split_error

__all__ = [
    "Answer",
    "Cancelled",
    "ErrorSplit",
    "Estimate",
    "Formula",
    "Preset",
    "Problem",
    "ProblemError",
    "Profile",
    "Progress",
    "Solution",
    "Step",
    "converge",
    "monte_carlo",
    "presets",
    "solve",
    "split_error",
]
