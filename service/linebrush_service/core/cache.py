"""A least-recently-used cache with a budget in bytes."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

Value = TypeVar("Value")

_ENTRY_BYTES = 1024  # For the key and the Python objects, so that tiny entries are bounded too
MOST_TRANSIENT = 16  # Transient entries that are kept without having been asked for


class Cache:
    """Safe from any thread. A value's size is its `nbytes`, or the sum over a tuple's members."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.nbytes = self.hits = self.misses = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._transient: dict[Hashable, None] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        """The value, or None."""
        with self._lock:
            if key not in self._entries:
                return None
            self.hits += 1
            self._entries.move_to_end(key)
            self._transient.pop(key, None)
            return self._entries[key][0]

    def put(self, key: Hashable, value: Any, transient: bool = False) -> None:
        """A `transient` value is quickly made again, and soon goes unless it is asked for."""
        size = _ENTRY_BYTES + _size(value)
        with self._lock:
            self.misses += 1
            if size > self.capacity:
                return
            self.nbytes += size - self._entries.pop(key, (None, 0))[1]
            self._entries[key] = value, size
            if transient:
                self._transient[key] = None
            if len(self._transient) > MOST_TRANSIENT:
                self._drop(next(iter(self._transient)))
            self._trim(self.capacity)

    def remember(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """The cached value, or else a computed one. Two threads may both compute it."""
        value = self.get(key)
        if value is None:
            value = compute()
            self.put(key, value)
        return cast(Value, value)

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self._transient.clear()
            self.nbytes = 0

    def resize(self, capacity: int) -> None:
        with self._lock:
            self.capacity = capacity
            self._trim(self.capacity)

    def shed(self) -> None:
        """For a pause in the work: the oldest entries are mostly frames of a finished drag."""
        with self._lock:
            self._trim(self.capacity * 2 // 3)

    def _trim(self, room: int) -> None:
        while self.nbytes > room:
            self._drop(next(iter(self._entries)))

    def _drop(self, key: Hashable) -> None:
        self.nbytes -= self._entries.pop(key)[1]
        self._transient.pop(key, None)


class CacheSection(Cache):
    """A part of another cache. It has keys of its own, and shares the other's room."""

    def __init__(self, whole: Cache, name: Hashable) -> None:
        super().__init__(whole.capacity)
        self._whole = whole
        self._name = name

    def get(self, key: Hashable) -> Any:
        return self._whole.get((self._name, key))

    def put(self, key: Hashable, value: Any, transient: bool = False) -> None:
        self._whole.put((self._name, key), value, transient)


def _size(value: Any) -> int:
    if isinstance(value, tuple | list):
        return sum(map(_size, value))
    return len(value) if isinstance(value, bytes) else int(getattr(value, "nbytes", 0))
