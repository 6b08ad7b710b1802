"""Experiments on the method: look inside a run, vary one setting, or recompute the paper."""

from solver._api.inside import Anatomy, Curves
from solver.studies._comparison import PaperTable
from solver.studies._dimensions import DimensionRow, time_dimensions
from solver.studies._hermite import HermiteEstimate, hermite_estimate
from solver.studies._images import MirrorImages, mirror_images
from solver.studies._ladder import Ladder, ladder
from solver.studies._levels import DecayRate, Superposition, decay_rate, superposition
from solver.studies._paper import reproduce
from solver.studies._paths import Paths, sample_paths
from solver.studies._rank_map import Sweep, sweep
from solver.studies._readings import Readings, mean_energy, readings
from solver.studies._replay import Replay, replay
from solver.studies._sketch import fit_formula
from solver.studies._space_time import SpaceTime, space_time
from solver.studies._speed import Lap, Timing, race, time_methods
from solver.studies._storyboard import Storyboard
from solver.studies._study import Study, StudyProgress
from solver.studies._sweeps import BlockRow, ToleranceRow, sweep_block, sweep_tolerance
from solver.studies._truth import true_solution

__all__ = [
    "Anatomy",
    "BlockRow",
    "Curves",
    "DecayRate",
    "DimensionRow",
    "HermiteEstimate",
    "Ladder",
    "Lap",
    "MirrorImages",
    "PaperTable",
    "Paths",
    "Readings",
    "Replay",
    "SpaceTime",
    "Storyboard",
    "Study",
    "StudyProgress",
    "Superposition",
    "Sweep",
    "Timing",
    "ToleranceRow",
    "decay_rate",
    "fit_formula",
    "hermite_estimate",
    "ladder",
    "mean_energy",
    "mirror_images",
    "race",
    "readings",
    "replay",
    "reproduce",
    "sample_paths",
    "space_time",
    "superposition",
    "sweep",
    "sweep_block",
    "sweep_tolerance",
    "time_dimensions",
    "time_methods",
    "true_solution",
]
