"""The Feynman–Kac weights of paths that start at x0 at time T, and walk back to time 0."""

from collections.abc import Callable, Iterable

import numpy as np

from solver._analysis.corridor import Corridor
from solver._analysis.horizon import Horizon
from solver._analysis.roughness import Roughness
from solver._base.errors import ProblemError
from solver._base.threads import numerics
from solver._base.types import Array
from solver._step.action import Action
from solver._step.equation import Equation

SURVEYED = 5.0  # spreads within which V and f must be defined; a million paths get this far


def weigh(
    action: Action,
    x0: float,
    count: int,
    moves: Iterable[Array],
    watch: Callable[[int, Array], object],
) -> Array:
    """Walk by moves of unit variance. `watch` sees each node, and where the paths are at it."""
    x, spread, shift = np.full(count, x0), action.shortest.spread, action.shortest.shift
    with numerics():  # its settings may belong to each thread
        exponent = np.repeat(action.exponent(action.n, x[:1]), count)
        for node, move in zip(range(action.n - 1, -1, -1), moves, strict=True):
            move *= spread
            x += move
            if shift:
                x += shift
            exponent += action.exponent(node, x)
            watch(node, x)
        data = action.equation.initial.values(x)
        weights = data * np.exp(exponent)
    if not np.isfinite(weights).all():
        lost = int(np.isfinite(weights).argmin())
        path = f"the path from x = {x0:.4g} to x = {x[lost]:.4g}"
        for field, values in (("potential", exponent), ("initial", data)):
            if np.isnan(values[lost]):
                raise ProblemError(f"{field} is undefined on {path}.", field)
        raise ProblemError(f"The weight of {path} overflows. Lower T, or raise the potential.", "T")
    return weights


def check_paths_apply(equation: Equation, x0: float) -> None:
    if equation.initial.has_deltas:
        raise ProblemError(
            "Monte Carlo does not apply when initial holds a delta: no path ends exactly on it.",
            "initial",
        )
    # Both refuse what has no finite value, which a sample of paths might never notice.
    corridor = Corridor((x0, x0), equation.free)
    Roughness(equation, corridor, SURVEYED, 1e-6)
    if Horizon(equation, corridor).runs_away:
        raise ProblemError(
            "The integral diverges: the farther a path strays, the more it adds. Lower T or sigma.",
            "T",
        )
