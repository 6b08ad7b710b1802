"""Checks on what a path meets, and on its weight."""

from typing import Any

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._model.coefficient import Coefficient
from solver._numerics.holes import is_moderate

SURVEY_TOLERANCE = 1e-6  # of the surveys that refuse what is undefined or diverges


def check_defined(term: Coefficient, values: Any, x: Any, t: float) -> Array:
    """The values, which were made from the term at the places x, unless one of them is NaN."""
    values = np.asarray(values)
    if not is_moderate(values) and np.isnan(values).any():
        raise term.undefined(x[..., np.isnan(values).argmax()], t)
    return values


def check_weights(weights: Array) -> Array:
    if not np.isfinite(weights).all():
        raise ProblemError("The weight of a path overflows. Lower T, or raise the potential.", "T")
    return weights
