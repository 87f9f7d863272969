"""A dataset that is ready to be brushed."""

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Bytes, Doubles, Integers
from linebrush_kernels.lines import Backend, Mask
from linebrush_kernels.sources import SharedSource
from linebrush_service.core.attributes import Attribute, attributes_of
from linebrush_service.core.cache import Cache
from linebrush_service.core.errors import alternatives, invalid, quoted
from linebrush_service.core.table import Table
from linebrush_service.core.units import ResidentSource, Units


def cache_bytes(line_count: int) -> int:
    """Room for six distance vectors, or hundreds of masks, beside a few images."""
    return (32 << 20) + 48 * line_count


def model_bytes(line_count: int) -> int:
    """Room for the groups of automatic refinement, and the patterns of one selection's scopes."""
    return (64 << 20) + 176 * line_count


class ResidentDataset:
    """It owns its cache, so nothing computed from one version can answer for the next."""

    def __init__(self, table: Table, backend: Backend, stored: bool = False) -> None:
        """The values of a `stored` table are in files, which a cluster's workers may read too."""
        self.table, self.info = table, table.info
        self.x: Doubles = np.array(table.info.x)
        self.units = Units(table)
        self.attributes = attributes_of(table.attributes)
        source = ResidentSource(table.values, self.units)
        self.lines = backend.load(SharedSource(source) if stored else source)
        self._counted = backend.counted_lines(self.lines.line_count)
        self.cache = Cache(cache_bytes(self._counted))
        # A layout of parallel axes may need a copy of them all.
        copied = self._counted if table.info.axes else 0
        self._copy_bytes = self.lines.nbytes * copied // self.lines.line_count
        # Apart, so that the masks of a long drag do not push out what took seconds to fit
        self.models = Cache(model_bytes(self._counted) + self._copy_bytes)

    @property
    def cached_bytes(self) -> int:
        return self.cache.nbytes + self.models.nbytes

    @property
    def is_cramped(self) -> bool:
        """Whether the memory budget leaves less room for models than they may need."""
        return self.models.capacity < model_bytes(self._counted)

    def limit_caches(self, room: int) -> None:
        """That of drags comes first."""
        self.cache.resize(min(room, cache_bytes(self._counted)))
        wanted = model_bytes(self._counted) + self._copy_bytes
        self.models.resize(min(room - self.cache.capacity, wanted))

    def attribute(self, name: str, field: str) -> Attribute:
        if name not in self.attributes:
            problem = f"There is no attribute {quoted(name)}. {alternatives(name, self.attributes)}"
            raise invalid(field, problem, "ATTRIBUTE_NOT_FOUND")
        return self.attributes[name]

    def mask_of(self, chosen: NDArray[np.bool_]) -> Mask:
        return self.lines.from_bitmap(np.packbits(chosen, bitorder="little"))

    def indices(self, mask: Mask) -> Integers:
        bitmap = self.lines.to_bitmap(mask)
        if np.count_nonzero(bitmap) * 16 > len(bitmap):
            return _set_bits(bitmap)
        used = np.flatnonzero(bitmap)  # A few lines of many must not cost a byte for each.
        bits = _set_bits(bitmap[used])
        return np.asarray(used[bits >> 3] * 8 + (bits & 7))


def _set_bits(bitmap: Bytes) -> Integers:
    return np.flatnonzero(np.unpackbits(bitmap, bitorder="little").view(np.bool_))
