"""What the ways to find the states on one product of meshes have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from solver._levels.axes import Axis
from solver._levels.expansions import Solved
from solver._levels.wells import Terrain
from solver._model.coefficient import Coefficient

HIGHEST = 1e6  # times the levels' spread: V is cut off there, which is as good as a wall


class Request(NamedTuple):
    """The `wanted` number of lowest states on some meshes, to within a tolerance.

    Attributes:
        before: What was found on earlier meshes, to start from.
        spread: The scale of the levels' energies.
    """

    axes: Sequence[Axis]
    wanted: int
    before: Solved | None
    spread: float
    tolerance: float


@dataclass(frozen=True)
class MeshSolver(ABC):
    potential: Coefficient
    terrain: Terrain
    check: Callable[[], None]

    @abstractmethod
    def __call__(self, request: Request) -> Solved:
        """The states that are asked for, with their energies."""
