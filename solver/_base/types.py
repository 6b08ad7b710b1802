"""Names for the array types that the solver passes around."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Function = Callable[[Array], Array]
Window = tuple[float, float]

EPSILON = float(np.finfo(np.float64).eps)
