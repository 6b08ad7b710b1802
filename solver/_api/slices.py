"""What a result's `slice` and `marginal` return."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from solver._base.datasets import Variable, dataset
from solver._base.types import Array

if TYPE_CHECKING:
    from xarray import Dataset


class _Slice(NamedTuple):
    x: Array
    y: Array | None
    u: Array


class Slice(_Slice):
    """u[i, j] at (x[i], y[j]). Along a single axis, u[i] is at x[i] and y is None.

    It unpacks as (x, y, u).
    """

    _at: Mapping[str, Variable] = MappingProxyType({})
    _attributes: Mapping[str, object] = MappingProxyType({})

    def _labelled(self, at: Mapping[str, Variable], attributes: Mapping[str, object]) -> "Slice":
        """Itself, with what its dataset is to say of the result that it was cut from."""
        self._at, self._attributes = at, attributes
        return self

    def to_xarray(self) -> "Dataset":
        """u over `x` and `y`. Its attributes hold the problem, and the `axes` that those are."""
        lines = {"x": self.x} if self.y is None else {"x": self.x, "y": self.y}
        coordinates = {name: ([name], line) for name, line in lines.items()}
        return dataset({"u": (list(lines), self.u)}, {**coordinates, **self._at}, self._attributes)
