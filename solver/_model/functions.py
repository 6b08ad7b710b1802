"""A coefficient that was given as a Python function."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver._base.errors import ProblemError
from solver._base.types import Array
from solver._model.coefficient import Coefficient


@dataclass(frozen=True, eq=False)
class Called(Coefficient):
    function: Callable[..., Any]

    def sample(self, x: Array, t: float) -> Array:
        try:
            with np.errstate(all="ignore"):
                result = self.function(x.ravel(), *(() if self.steady else (t,)))
            values = np.empty(x.size)
            np.copyto(values, np.asarray(result), casting="same_kind")
        except (TypeError, ValueError, ArithmeticError) as error:
            arguments = "an array x" if self.steady else "an array x and a number t"
            raise ProblemError(
                f"{self.field} must take {arguments}, and return real numbers in the shape of x. "
                f"Calling it gave: {error}",
                self.field,
            ) from error
        return values.reshape(x.shape)
