"""The three ways in which a problem has no levels to give."""

from collections.abc import Iterable

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._model.coefficient import Coefficient
from solver._model.points import Points

# A function that takes t is tried at these times, and at these shares of T.
TIMES = np.array([0.0, 0.0137, 0.211, 0.618, 1.0, 3.71, 59.3])


def check_steady(terms: Iterable[Coefficient | None], x: Points) -> None:
    """Refuse a term that depends on t. A function may take t and yet not use it."""
    for term in terms:
        if term is None or term.steady:
            continue
        if term.opaque:
            table = term.table(x, np.append(TIMES, TIMES * term.scales.duration))
            if np.allclose(table, table[0], rtol=1e-13, atol=0, equal_nan=True):
                continue
        name = f"The {term.field} wall" if term.field in ("left", "right") else f"The {term.field}"
        raise ProblemError(
            f"{name} depends on t, and only terms that do not change with time have levels. Put "
            "a number in place of t for the levels at one instant.",
            term.field,
        )


def no_lowest_level(reason: str) -> ProblemError:
    return ProblemError(
        f"There is no lowest level, because the potential is unbounded below: {reason}.",
        "potential",
    )


def check_real(energies: Array, errors: Array | float, spread: float, field: str) -> None:
    """Refuse levels whose imaginary parts are more than their errors explain."""
    excess = np.abs(energies.imag) - 3 * errors - 1e-12 * (spread + np.abs(energies))
    if (excess > 0).any():
        cause = "the drift circulates" if field == "drift" else "the potential is complex"
        raise ProblemError(
            f"The levels are not real, because {cause}: one of them is "
            f"{energies[excess > 0][0]:.6g}. Complex levels are not offered.",
            field,
        )
