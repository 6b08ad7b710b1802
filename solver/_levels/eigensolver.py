"""The lowest eigenvalues of K·φ = E·M·φ, by SciPy's eigensolvers.

They are found as the largest of 1/(E − shift), for a shift below them all. Their error is then a
share of the lowest levels, and not of the huge ones that belong to tiny elements.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, SuperLU, eigsh, splu

from solver._base.errors import OutOfTime
from solver._base.types import Array
from solver._levels.pencil import Pencil
from solver._levels.refusals import no_lowest_level

DENSE = 500  # unknowns, up to which a dense solver is the faster one
MAX_DENSE = 2500  # it takes seconds for so many, and is the last resort
MAX_GENERAL = 1500  # likewise for matrices without symmetry
LOWERINGS = 60
HALVINGS = 24


class Modes(NamedTuple):
    """Eigenvalues, with the unknowns of their right and left eigenvectors as rows."""

    energies: Array
    sizes: Array  # of the parts that each energy is the sum of, which bound its rounding
    states: Array
    duals: Array

    def below(self, ceiling: float) -> "Modes":
        return Modes(*(part[self.energies.real < ceiling] for part in self))


class TooLarge(OutOfTime):
    """A mesh has more unknowns than its eigenproblem can be solved for."""


def lowest(pencil: Pencil, count: int, floor: float, spread: float, ceiling: float) -> Modes:
    """At most `count` modes below the ceiling, from a guess at their start and their spread."""
    K, M = _matrices(pencil)
    count = min(count, K.shape[0])
    is_hermitian = all(abs(A - A.conj().T).max() <= 1e-13 * abs(A).max() for A in (K, M))
    shift = _shift_below(K, M, floor, spread)
    right: Array | None
    if not is_hermitian:
        right, left = _general(_dense(K - shift * M), _dense(M), count)
    else:
        right = (
            _lanczos(K, M, count, shift, floor + 2 * spread - shift, ceiling)
            if sparse.issparse(K)
            else None
        )
        if right is None:
            right = _hermitian(_dense(K - shift * M), _dense(M), count)
        left = right.conj()
    states, duals = np.zeros((2, right.shape[1], pencil.basis.size), right.dtype)
    states[:, pencil.free], duals[:, pencil.free] = right.T, left.T
    energies, sizes = pencil.quotients(states, duals)
    order = np.argsort(energies.real)
    return Modes(energies[order], sizes[order], states[order], duals[order]).below(ceiling)


def with_exact_tails(pencil: Pencil, modes: Modes, spread: float) -> Modes:
    """Inverse iteration, for relative accuracy in the tails, which the gauge will magnify."""
    orders = min(np.ptp(pencil.gauge.at_edges.real) / np.log(10), 300)  # a round gains about six
    K, M = (sparse.csc_array(A) for A in _matrices(pencil))
    states = modes.states.copy()
    for state, energy in zip(states, modes.energies, strict=True):
        offset = 1e-8 * spread + 1e-13 * abs(energy)  # two levels nearer than this grow alike
        shift = energy if np.iscomplexobj(states) else energy.real
        factors = splu((K - (shift - offset) * M).astype(states.dtype), permc_spec="NATURAL")
        vector = state[pencil.free]
        for _ in range(1 + int(orders / 6)):
            vector = offset * factors.solve(M @ vector)
        state[pencil.free] = vector
    return modes._replace(states=states)


def _matrices(pencil: Pencil) -> list:
    """K and M on the free unknowns: dense if they are small, and else sparse."""
    basis, free = pencil.basis, pencil.free
    found = []
    for blocks in pencil.blocks():
        if np.iscomplexobj(blocks) and abs(blocks.imag).max() <= 1e-14 * abs(blocks.real).max():
            blocks = blocks.real
        if basis.size <= DENSE:
            found.append(basis.dense(blocks)[free][:, free])
        else:
            rows, columns = np.broadcast_arrays(basis.index[:, :, None], basis.index[:, None, :])
            whole = sparse.csc_array((blocks.ravel(), (rows.ravel(), columns.ravel())))
            found.append(whole[free][:, free])
    return found


def _dense(matrix: Array | sparse.sparray) -> Array:
    if matrix.shape[0] > MAX_DENSE:
        raise TooLarge
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def _shift_below(K: Array, M: Array, floor: float, spread: float) -> float:
    """One that lies below every level, by about the spread or more."""
    for _ in range(LOWERINGS):
        shifted = K - (floor - spread / 2) * M
        if _is_positive((shifted + shifted.conj().T) / 2):
            return floor - spread
        spread *= 8
    raise no_lowest_level("the levels keep falling as the mesh is refined")


def _is_positive(matrix: Array | sparse.sparray) -> bool:
    if sparse.issparse(matrix):
        return _negatives(matrix) == 0
    try:
        linalg.cholesky(matrix, check_finite=False)
    except linalg.LinAlgError:
        return False
    return True


def _factors(matrix: sparse.sparray) -> SuperLU:
    """Without pivoting, so that a symmetric matrix's are L·D·Lᵀ."""
    options = {"SymmetricMode": True}
    return splu(sparse.csc_array(matrix), "NATURAL", diag_pivot_thresh=0.0, options=options)


def _negatives(matrix: sparse.sparray) -> int:
    """How many eigenvalues are negative, by Sylvester's law of inertia."""
    return int((_factors(matrix).U.diagonal().real < 0).sum())


def _hermitian(shifted: Array, M: Array, count: int) -> Array:
    wanted = len(M) - count, len(M) - 1
    return linalg.eigh(M, shifted, subset_by_index=wanted, check_finite=False)[1]


def _lanczos(
    K: sparse.sparray, M: sparse.sparray, count: int, shift: float, spread: float, ceiling: float
) -> Array | None:
    """None if it fails, or if a count shows that it has missed one of two equal levels."""
    size = K.shape[0]
    count = min(count, _negatives(K - ceiling * M)) if ceiling < np.inf else count
    if not count:
        return np.empty((size, 0))
    if count > size // 8:
        return None
    shift = _shift_near(K, M, count, shift, spread)
    inverse = LinearOperator(K.shape, _factors(K - shift * M).solve, dtype=K.dtype)
    start = np.random.default_rng(0).standard_normal(size)
    basis_size = min(max(2 * count + 1, 40), size)
    try:
        energies, vectors = eigsh(
            K, count, M, sigma=shift, OPinv=inverse, v0=start, ncv=basis_size, maxiter=60
        )
    except ArpackError:
        return None
    below_top = energies.max() - 1e-9 * (energies.max() - shift)
    if _negatives(K - below_top * M) != (energies < below_top).sum():
        return None
    return vectors @ linalg.inv(linalg.cholesky(vectors.conj().T @ (M @ vectors)))


def _shift_near(K: sparse.sparray, M: sparse.sparray, count: int, low: float, span: float) -> float:
    """Raise a shift by bisection while the levels above it crowd together, as in a band."""
    high = low + span
    for _ in range(HALVINGS):
        below = _negatives(K - (low + high) / 2 * M)
        if 0 < below <= count + 2:
            break
        low, high = (low, (low + high) / 2) if below else ((low + high) / 2, high)
    return low - (high - low) / 4


def _general(shifted: Array, M: Array, count: int) -> tuple[Array, Array]:
    """The right and the left eigenvectors, as columns, of the levels with the least real part."""
    if len(M) > MAX_GENERAL:
        raise TooLarge
    factors = linalg.lu_factor(shifted)
    inverses, left, right = linalg.eig(linalg.lu_solve(factors, M), left=True)
    nearest = np.argsort(-np.abs(inverses))[: 4 * count + 10]
    chosen = nearest[np.argsort((1 / inverses[nearest]).real)[:count]]
    right, left = right[:, chosen], linalg.lu_solve(factors, left[:, chosen].conj(), trans=1)
    return right.astype(complex), linalg.solve(left.T @ M @ right, left.T).T
