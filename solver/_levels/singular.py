"""What a state must do at a point where a term is infinite, or where σ vanishes."""

from typing import NamedTuple

import numpy as np

from solver._base.types import Array
from solver._levels.sturm_liouville import SturmLiouville, sampled

# A term's power of the distance from a point is read off at these shares of the point's size.
DISTANCES = np.array([1e-10, 1e-9, 1e-6])[:, None]
SLACK = 0.01  # in a power: those within this of a critical one count as it
CRITICAL = 1 / 4  # Hardy's constant: a well deeper than −1/4ξ² has no lowest level


class Sides(NamedTuple):
    """What holds just beside each of some points, on one side of each."""

    at: Array
    side: Array  # −1 or 1
    is_singular: Array  # a term has a pole there, or σ or c vanishes
    is_remote: Array  # paths would need for ever to get there
    is_barrier: Array  # the drift or σ keeps the two sides of the line apart
    must_vanish: Array  # or else the state's norm or its energy would be infinite
    cannot_be_held: Array  # a condition on its value there would have no effect
    is_bottomless: Array  # V falls so fast that its integral diverges
    power: Array  # the p of distanceᵖ that V, with its weight, grows like at a pole; or else 0
    attraction: Array  # the a of an effective potential −a/ξ², or else 0


def beside(operator: SturmLiouville, at: Array, side: Array, origin_size: float) -> Sides:
    """Look to the `side`, −1 or 1, of each point. The origin counts as that large."""
    x = at + side * DISTANCES * np.where(at == 0, origin_size, np.abs(at))
    distance = np.abs(x - at)

    def power(values: Array) -> Array:
        """The p of distanceᵖ, or 0 if the values change too little to tell it from rounding."""
        logs = np.log(np.abs(values))
        near, far = ((logs[k] - logs[0]) / np.log(distance[k] / distance[0]) for k in (1, 2))
        return np.where(np.isfinite(logs).all(axis=0) & (np.abs(far) > 0.1), near, 0.0)

    equation, terms, rate = operator.equation, operator.terms(x), operator.rate(x)
    of_weight = np.nan_to_num((2 * rate[0] * (x[0] - at)).real)  # the power in e²ᴳ
    of_conductivity, of_potential, of_mass = (of_weight + power(term) for term in terms)
    of_sigma, of_capacity = (power(sampled(c, x)) for c in (equation.sigma, equation.capacity))
    of_slowness = (of_capacity - of_sigma) / 2
    is_pole = power(terms.potential) < 0
    is_infinite = is_pole & (of_potential < -1 + SLACK)
    is_remote = of_slowness < -1 + SLACK

    span = operator.slowness(x[1]) * distance[1] / (1 + of_slowness)
    attraction = -operator.effective_potential(x[1], 1e-3 * distance[1]) * span**2
    attraction = np.where(~is_remote & (attraction > SLACK), attraction, 0.0)
    return Sides(
        at=at,
        side=side,
        is_singular=is_pole | (power(rate) < 0) | (of_sigma != 0) | (of_capacity != 0),
        is_remote=is_remote,
        is_barrier=(np.abs(of_weight) > SLACK) | (of_sigma > 0),
        must_vanish=(of_mass < -1 + SLACK) | (is_infinite & (terms.potential[0].real > 0)),
        cannot_be_held=of_conductivity > 1 - SLACK,
        is_bottomless=is_infinite & (terms.potential[0].real < 0),
        power=np.where(is_pole, of_potential, 0.0),
        attraction=attraction,
    )
