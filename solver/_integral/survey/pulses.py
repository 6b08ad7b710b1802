"""Search a function in space and time at once, for what is narrow as well as brief."""

from functools import lru_cache

import numpy as np

from solver._base.types import Array
from solver._integral.survey.corridor import Corridor
from solver._model.coefficient import Coefficient

FAR = 8.0  # spreads within which a term's course in time is looked at
PLACES = 200  # across the window, and as many again out to there
SHARES = (np.arange(128) + 0.382) / 128  # of T
MOST = 6
FAINT = 1e-11  # of the largest value


def searched(corridor: Corridor) -> Array:
    return np.hstack([np.linspace(*ends, PLACES) for ends in (corridor.window, corridor.ends(FAR))])


@lru_cache(maxsize=4)  # each survey of a problem asks again
def find_pulses(term: Coefficient, corridor: Corridor) -> Array:
    """Times and places, as two rows, each of which shows what the others do not explain.

    They are the pivots of a cross on a table of its values. A formula needs none.
    """
    if term.steady or not term.opaque:
        return np.empty((2, 0))
    x, times = searched(corridor), term.scales.duration * SHARES
    rest, found = term.table(x, times), list[tuple[float, float]]()
    rest[~np.isfinite(rest)] = 0.0
    faint = FAINT * np.abs(rest).max()
    while len(found) < MOST:
        row, column = divmod(int(np.abs(rest).argmax()), len(x))
        if not abs(rest[row, column]) > faint:
            break
        found.append((times[row], x[column]))
        rest -= np.outer(rest[:, column] / rest[row, column], rest[row])
    return np.reshape(found, (-1, 2)).T
