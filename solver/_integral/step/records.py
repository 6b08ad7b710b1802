"""What the engines tell of their work."""

from dataclasses import dataclass
from typing import NamedTuple

from solver._base.frozen import Frozen
from solver._base.types import Array, Function


@dataclass(frozen=True, eq=False)
class Step(Frozen):
    """One step of the low-rank method.

    Attributes:
        index: From 1 to n, forward in time.
        time: When the step ends.
        columns: Of Φ, whose rows are the M points of a block.
        singular_values: Of Φ, descending. The first `rank` were kept; a few more follow.
        direct: Whether Φ was formed and convolved whole, with nothing cut.
        residual: The relative error of the cross on entries that it was not built from.
        evaluated: How many different entries of Φ were computed, tests included.
    """

    index: int
    time: float
    rank: int
    columns: int
    singular_values: Array
    direct: bool
    residual: float
    evaluated: int


class Rung(NamedTuple):
    """One run on the ladder of n that `converge` climbs.

    Attributes:
        u: At the engine's probes.
        miss: Its rules' errors in some known integrals over time.
        stiffness: The largest change of V·δt across a jump or kink.
        unseen: A bound on the relative error that no comparison with other rungs would show.
        earlier: The same run, stopped at each earlier time that is wanted.
        floor: Its relative error from all but the time step, if that is not the engine's `floor`.
        noise: A relative error that differs at random from rung to rung, if more than rounding.
        is_exact: Whether its steps make no error, so that no other rung is needed.
    """

    n: int
    curve: Function
    u: Array
    miss: Array
    stiffness: float = 0.0
    unseen: float = 0.0
    earlier: tuple["Rung", ...] = ()
    floor: float | None = None
    noise: float = 0.0
    is_exact: bool = False
