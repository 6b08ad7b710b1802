"""f with its deltas, as one function on a grid that has a node of its own for each of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver._base.types import Array, Window
from solver._model.coefficient import Coefficient, DeltaProduct
from solver._model.points import Points


class Start:
    """At the node of a delta the value is its mass. The regular part is 0 there.

    Attributes:
        pieces: The regular part, as a product of no deltas, and then the others.
        atoms: For each axis, the positions of all its deltas.
    """

    def __init__(self, initial: Coefficient, box: Sequence[Window]) -> None:
        self.pieces = [DeltaProduct({}, initial), *initial.delta_products(box)]
        self.atoms = [self.on(axis)[0] for axis in range(len(box))]

    def __call__(self, x: Points) -> Array:
        if len(self.pieces) == 1:
            return self.pieces[0].weight.values(x)
        total: Any = 0.0
        for spikes, weight in self.pieces:
            share: Any = 1.0
            for axis, atoms in enumerate(self.atoms):
                if axis in spikes:
                    share = share * (np.equal.outer(x[axis], spikes[axis][0]) @ spikes[axis][1])
                elif len(atoms):
                    share = share * ~np.isin(x[axis], atoms)
            total = total + np.where(share == 0, 0.0, share * weight.values(x))
        return total

    def is_regular(self, x: Points) -> Any:
        """Whether points lie off the nodes of the deltas."""
        found: Any = True
        for axis, atoms in enumerate(self.atoms):
            found = found & ~np.isin(x[axis], atoms) if len(atoms) else found
        return found

    def on(self, axis: int) -> tuple[Array, Array]:
        """The distinct positions of the deltas along one axis, each with one of its masses."""
        spikes = [piece.spikes[axis] for piece in self.pieces if axis in piece.spikes]
        positions, masses = np.hstack([np.empty((2, 0)), *spikes])
        positions, first = np.unique(positions.real, return_index=True)
        return positions, masses[first]
