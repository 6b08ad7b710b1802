"""Solve u_t = σ·u_xx + b·u_x − V(x,t)·u on the whole line, by low-rank path integrals."""

from solver._api.converge import converge
from solver._api.eigenstates import eigenstates
from solver._api.evolution import Evolution
from solver._api.evolve import evolve
from solver._api.monte_carlo import monte_carlo
from solver._api.progress import Progress
from solver._api.results import Answer, Solution
from solver._api.slices import Slice
from solver._api.solve import solve
from solver._api.split import ErrorSplit, split_error
from solver._api.states import Eigenstate, Eigenstates
from solver._api.why_not import why_not
from solver._base.errors import Cancelled, ProblemError, Unsupported
from solver._formula import Formula
from solver._integral.mesh.watch import Spectrum
from solver._integral.paths.estimate import Estimate, Trace
from solver._integral.step.records import Step
from solver._model.presets import Preset, presets
from solver._model.problem import Landscape, Problem, Profile
from solver._model.walls import Wall
from solver._train.engine import TrainStep

__version__ = "0.1.0"

__all__ = [
    "Answer",
    "Cancelled",
    "Eigenstate",
    "Eigenstates",
    "ErrorSplit",
    "Estimate",
    "Evolution",
    "Formula",
    "Landscape",
    "Preset",
    "Problem",
    "ProblemError",
    "Profile",
    "Progress",
    "Slice",
    "Solution",
    "Spectrum",
    "Step",
    "Trace",
    "TrainStep",
    "Unsupported",
    "Wall",
    "converge",
    "eigenstates",
    "evolve",
    "monte_carlo",
    "presets",
    "solve",
    "split_error",
    "why_not",
]
