"""Results are shared between callers, so nothing in them can be written to."""

from typing import Any, NoReturn

import numpy as np


class Frozen:
    """The base of a frozen dataclass whose arrays, also those inside tuples, are read-only."""

    def __post_init__(self) -> None:
        freeze(*vars(self).values())


class FrozenDict(dict[str, float]):
    """A dict, for all that reads one, which refuses every change."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("These parameters are read-only. Make a new Problem with other ones.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def freeze(*values: Any) -> None:
    for value in values:
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        elif isinstance(value, tuple):
            freeze(*value)
