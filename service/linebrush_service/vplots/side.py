"""One distribution: a quantity's values among some lines."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from hashlib import blake2b
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from linebrush.v1.dataset_pb2 import SCALE_LINEAR, Scale
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.lines import Lines, Mask
from linebrush_kernels.summaries import Extent
from linebrush_service.grouping.bulk import bulk_extent
from linebrush_service.grouping.quantities import Column

Derived = TypeVar("Derived")


@dataclass(frozen=True)
class Side:
    """An entry of the column's vector is `origin + value * factor`."""

    name: str
    column: Column
    key: Hashable  # Of the mask
    mask: Mask
    normalized: bool = False
    colour_place: int | None = None  # That of its category; by default its own among the sides
    colour: str = ""  # A class's own, which counts instead
    by_bulk: bool = False  # Whether it is normalised by the column's bulk, not its whole range

    @property
    def lines(self) -> Lines:
        return self.column.dataset.lines

    @property
    def scale(self) -> Scale.ValueType:
        return SCALE_LINEAR if self.normalized else self.column.scale

    @property
    def origin(self) -> float:
        return self._ends()[0] if self.normalized else 0.0

    @property
    def factor(self) -> float:
        return self._ends()[1] - self._ends()[0] if self.normalized else self.column.factor

    def to_values(self, entries: ArrayLike) -> Doubles:
        return np.asarray((np.asarray(entries, float) - self.origin) / self.factor)

    def to_entries(self, edges: Doubles) -> Doubles:
        """Of edges that never decrease."""
        if not self.normalized:
            return self.column.to_entries(edges)
        low, high = self._ends()
        with np.errstate(over="ignore"):
            entries = low + edges * (high - low)
        # Rounding must not put the greatest entry on the wrong side of 1.
        return np.where(edges < 1, np.minimum(entries, high), np.maximum(entries, high))

    def remember(self, name: Hashable, compute: Callable[[], Derived]) -> Derived:
        return self.column.dataset.cache.remember((self.column.key, self.key, name), compute)

    def extent(self) -> Extent:
        """Of the entries."""
        return self.remember("extent", lambda: self.lines.extent(self.column.vector, self.mask))

    def count_below(self, entries: Doubles) -> Integers:
        counts = self.remember(
            ("below", blake2b(entries.tobytes(), digest_size=16).digest()),
            lambda: self.lines.count_below(self.column.vector, [self.mask], entries),
        )
        return counts.ravel()

    def _ends(self) -> tuple[float, float]:
        """The entries that are normalised to 0 and 1. A lone value goes in the middle."""
        size, low, high = bulk_extent(self.column) if self.by_bulk else self.column.extent()
        room = 0 if low < high else max(abs(low) / 1024, 1)
        return (low - room, high + room) if size else (0, 1)
