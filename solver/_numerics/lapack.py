"""LAPACK's routines, called directly: SciPy's checks take longer than matrices this small."""

from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import get_lapack_funcs

from solver._base.types import Array


@cache
def routine(name: str, dtype: np.dtype) -> Any:
    """The real or complex version of a routine, such as "getrf"."""
    return get_lapack_funcs(name, dtype=dtype)


def inverse(matrix: Array) -> Array:
    return routine("getri", matrix.dtype)(*routine("getrf", matrix.dtype)(matrix)[:2])[0]
