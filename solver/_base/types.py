"""Names for the array types that the solver passes around."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # of floats, or of complex numbers where the equation has them
Indices = NDArray[np.intp]
Function = Callable[[Array], Array]
Window = tuple[float, float]
Box = tuple[Window, ...]  # a window for each axis
Number = float | complex

SMALLEST = 1e-290  # below this a float's last digits are lost
EPSILON = float(np.finfo(np.float64).eps)
