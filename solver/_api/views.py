"""Ways to look at a result in several dimensions: as cores, and summed over some axes."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from solver._base.errors import ProblemError
from solver._base.types import Array, Window
from solver._levels.expansions import Expansion
from solver._model.points import Points
from solver._space import nodes
from solver._space.between import Blend
from solver._space.factor import Factor
from solver._space.layer import Layered
from solver._space.surface import Surface
from solver._train.cross import Cross
from solver._train.engine import MAX_RANK, affordable_rank
from solver._train.targets import Product
from solver._train.train import Train

SEEDS = 4  # of the points at which u is known to be largest
FINER = 100  # the cross and the rounding are held this far below the result's own error
STENCIL = np.arange(-2.0, 3.0)  # of a derivative of order 4
OFFSET = 1 / 256  # of the mesh's spacing: that of the stencil
AT_START = 64  # points across the window that stand in for a mesh at t = 0

Terms = Sequence[tuple[float, Any]]  # surfaces with their weights


def as_train(terms: Terms, lines: Sequence[Array], known: Array, error: float) -> Train:
    """A result on the grid of some ascending coordinates.

    Args:
        known: Points (axes, count) of the window, from that of the largest |u| down.
    """
    tolerance = max(error / FINER, 1e-15)

    def crossed(train: Train, factor: Factor) -> Train:
        cross = Cross(
            tolerance=tolerance,
            limit=min(MAX_RANK, affordable_rank([*map(len, lines)])),
            seeds=known[:, :SEEDS],
            random=np.random.default_rng(0),
            check=lambda: None,
        )
        found = cross.approximate(Product(train, factor), known)
        if cross.stopped_at and cross.shortfall > error:
            raise ProblemError(
                f"Along the window's own axes u needs a rank above {cross.stopped_at}. Use fewer "
                "points, or a slice.",
                "points",
            )
        return found

    def last_step(weight: float, surface: Surface) -> Train:
        phi: Any = surface.last.phi
        train = phi if isinstance(phi, Train) else Train.of(phi.values, tolerance / FINER)
        factor = surface.weights.factor(surface.weights.n, lines)
        train = train.mapped(surface.rows(lines))
        train = train if factor.is_one else crossed(train, _on_rings(factor, surface))
        return Train([weight * train.cores[0], *train.cores[1:]])

    def values(x: Points) -> Array:
        points = np.array(np.broadcast_arrays(*x))
        flat = points.reshape(len(points), -1)
        return Blend(others)(flat).reshape(points.shape[1:])

    def on_grid(weight: float, part: Surface | Expansion) -> Train:
        if isinstance(part, Surface):
            return last_step(weight, part)
        return part.scaled(weight).on_grid(lines)

    def is_plain(part: Any) -> bool:
        """Whether its own cores lie along the window's axes, and have not been mended."""
        if isinstance(part, Expansion):
            return part.frame is None
        return isinstance(part, Surface) and part.space.frame is None

    trains = [on_grid(*term) for term in _flat(terms) if is_plain(term[1])]
    if others := [term for term in _flat(terms) if not is_plain(term[1])]:
        ones = Train.product([*map(np.ones_like, lines)])
        trains.append(crossed(ones, Factor(lines, data=values)))
    total = reduce(lambda total, train: total.rounded(tolerance / FINER)[0] + train, trains)
    return total.rounded(tolerance)[0]


def integrated(
    terms: Terms, box: Sequence[Window], kept: dict[int, Array], known: Array, error: float
) -> Array:
    """A result at some coordinates of the `kept` axes, integrated over the window on the others."""
    rules = _rules(terms, box)
    lines = [kept.get(axis, rule.x) for axis, rule in enumerate(rules)]
    sums = [
        np.eye(len(kept[axis])) if axis in kept else rule.weights[None]
        for axis, rule in enumerate(rules)
    ]
    values = np.ones(1)
    for core in as_train(terms, lines, known, error).mapped(sums).cores:
        values = values.reshape(-1, len(core)) @ core.reshape(len(core), -1)
    values = values.reshape([len(kept[axis]) for axis in sorted(kept)])
    return values if list(kept) == sorted(kept) else values.T


def squared(terms: Terms, box: Sequence[Window], known: Array, error: float) -> float:
    """∫|u|² over a box within the window."""
    rules = _rules(terms, box, fineness=2.0)
    train = as_train(terms, [rule.x for rule in rules], known, error)
    spectra = train.scaled([np.sqrt(rule.weights) for rule in rules]).rounded(0.0)[1]
    return float((spectra[0] ** 2).sum())


def gradient(terms: Terms, box: Sequence[Window], x: Array) -> Array:
    """(axes, count), by differences over far less than the mesh, which stay inside the window."""
    slopes = []
    for axis, ((low, high), density) in enumerate(zip(box, _densities(terms, box), strict=True)):
        spacing = OFFSET * min(1 / density, (high - low) / len(STENCIL))
        middles = x[axis].clip(low - spacing * STENCIL[0], high - spacing * STENCIL[-1])
        points = np.repeat(x[:, None], len(STENCIL), axis=1)
        points[axis] = middles + spacing * STENCIL[:, None]
        values = Blend(terms)(points.reshape(len(x), -1)).reshape(points.shape[1:])
        series = polynomial.polyder(polynomial.polyfit(STENCIL, values, len(STENCIL) - 1))
        slopes.append(polynomial.polyval((x[axis] - middles) / spacing, series, False) / spacing)
    return np.array(slopes)


def _densities(terms: Terms, box: Sequence[Window]) -> Array:
    """For each of the user's axes, about the points per unit of length that resolve u."""
    if surfaces := _surfaces(terms):
        return surfaces[-1].densities
    return np.array([AT_START / (high - low) for low, high in box])


def _surfaces(terms: Terms) -> list[Surface | Expansion]:
    parts = [at.plain if isinstance(at, Layered) else at for _, at in _flat(terms)]
    return [part for part in parts if isinstance(part, Surface | Expansion)]


def _flat(terms: Terms) -> Terms:
    blends = ((weight, at.terms if isinstance(at, Blend) else [(1, at)]) for weight, at in terms)
    return [(weight * share, at) for weight, parts in blends for share, at in parts]


def _rules(terms: Terms, box: Sequence[Window], fineness: float = 1.0) -> list[nodes.Nodes]:
    if not (surfaces := _surfaces(terms)):
        raise ProblemError(
            "At t = 0, u is f, which has no mesh to integrate on. Use slice.", "times"
        )
    return [surfaces[-1].rule(axis, ends, fineness) for axis, ends in enumerate(box)]


def _on_rings(factor: Factor, surface: Surface) -> Factor:
    """The same factor for a window that may reach past the ends of a ring."""
    ends = surface.space.ends
    if all((each.folded(x) == x).all() for each, x in zip(ends, factor.points, strict=True)):
        return factor

    def folded(function: Callable[[Points], Array]) -> Callable[[Points], Array]:
        return lambda x: function(surface.space.folded(x))

    added = folded(factor.added) if factor.added else None
    return Factor(factor.points, data=folded(factor), added=added)
