"""Results as xarray's datasets, in a form that every netCDF library can save."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from xarray import Dataset

Variable = tuple[Sequence[str], ArrayLike]  # the names of its dimensions, and its values


def dataset(
    variables: Mapping[str, Variable],
    coordinates: Mapping[str, Variable],
    attributes: Mapping[str, object],
) -> "Dataset":
    """A dataset with its own copy of the values.

    netCDF has no complex numbers, so a complex `u` becomes `u_real` and `u_imag`. Among the
    attributes, a truth value becomes 0 or 1, sentences become lines, and None is left out.
    """
    try:
        import xarray
    except ImportError:
        raise ImportError(
            "to_xarray needs xarray, which is optional. Install it with: pip install xarray "
            '(or, in the project\'s folder, pip install ".[xarray]").',
            name="xarray",
        ) from None
    return xarray.Dataset(
        _real_parts(variables),
        _real_parts(coordinates),
        {name: _storable(value) for name, value in attributes.items() if value is not None},
    )


def _real_parts(variables: Mapping[str, Variable]) -> dict[str, Variable]:
    found: dict[str, Variable] = {}
    for name, (dimensions, given) in variables.items():
        values = np.asarray(given)
        is_complex = np.iscomplexobj(values)
        parts = {"_real": values.real, "_imag": values.imag} if is_complex else {"": values}
        found |= {name + end: (tuple(dimensions), part.copy()) for end, part in parts.items()}
    return found


def _storable(value: object) -> object:
    if isinstance(value, bool | np.bool_):
        return int(value)
    if isinstance(value, tuple | list) and all(isinstance(item, str) for item in value):
        return "\n".join(value)
    return np.ravel(value) if isinstance(value, tuple | list) else value
