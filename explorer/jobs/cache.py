"""The results used most recently, up to a number of bytes."""

import gc
import sys
from collections import OrderedDict
from collections.abc import Hashable
from types import FunctionType, ModuleType
from typing import Any

import numpy as np


class Cache:
    """Not thread-safe: the runner holds its lock around every use."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.size = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()

    def get(self, key: Hashable) -> Any:
        if key not in self._entries:
            return None
        self._entries.move_to_end(key)
        return self._entries[key][0]

    def put(self, key: Hashable, value: Any, size: int) -> None:
        if key in self._entries:
            self.size -= self._entries.pop(key)[1]
        if size > self.capacity:
            return
        self._entries[key] = (value, size)
        self.size += size
        while self.size > self.capacity:
            self.size -= self._entries.popitem(last=False)[1][1]


def weigh(value: object) -> int:
    """The bytes that a value keeps alive, leaving out code."""
    seen, total, stack = set(), 0, [value]
    while stack:
        item = stack.pop()
        if id(item) in seen or isinstance(item, type | ModuleType | FunctionType):
            continue
        seen.add(id(item))
        total += sys.getsizeof(item)
        # A view reports none of its data; the array behind it does.
        stack.extend([item.base] if isinstance(item, np.ndarray) else gc.get_referents(item))
    return total
