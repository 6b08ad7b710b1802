"""LAPACK's routines, called directly: SciPy's checks take longer than matrices this small."""

from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs

from solver._base.types import Array


@cache
def routine(name: str, dtype: np.dtype) -> Any:
    """The real or complex version of a routine, such as "getrf"."""
    return get_lapack_funcs(name, dtype=dtype)


def inverse(matrix: Array) -> Array:
    return routine("getri", matrix.dtype)(*routine("getrf", matrix.dtype)(matrix)[:2])[0]


def frobenius(matrix: Array) -> float:
    """The norm, which is found without squares that could overflow."""
    return _length(matrix.dtype)(matrix.ravel("K"))


@cache
def _length(dtype: np.dtype) -> Any:
    return get_blas_funcs("nrm2", dtype=dtype)


def svd_values(matrix: Array) -> Array:
    """The singular values, descending. The matrix may be overwritten."""
    return routine("gesdd", matrix.dtype)(matrix, compute_uv=False, overwrite_a=True)[1]
