"""Bitmaps, images and columns in the forms in which they travel and wait."""

import os
import tempfile
import weakref
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Bytes

SPARSE = 16  # With fewer than one entry in this many set, their places are sent
SPILL_FROM_BYTES = 2 << 20


class Packed(NamedTuple):
    """A flat array of integers, in few bytes."""

    size: int
    places: NDArray[np.uint32] | slice
    entries: NDArray[Any]

    @staticmethod
    def of(array: NDArray[Any]) -> "Packed":
        flat = array.reshape(-1)
        is_sparse = np.count_nonzero(flat) * SPARSE < flat.size
        places = np.flatnonzero(flat != 0).astype(np.uint32) if is_sparse else slice(flat.size)
        entries = flat[places]
        if entries.itemsize > 1:
            reach = int(max(entries.max(initial=0), -entries.min(initial=0)))
            entries = entries.astype(np.min_scalar_type(-1 - reach))
        return Packed(flat.size, places, entries)

    def add_to(self, flat: NDArray[Any]) -> None:
        flat[self.places] += self.entries


def shifted(bitmap: Bytes, places: int, count: int) -> Bytes:
    """`count` bits, moved up by up to 7 places; or down, which drops the first ones."""
    if not places:
        return bitmap
    bits = np.unpackbits(bitmap, bitorder="little")[max(-places, 0) :][:count]
    return np.packbits(np.pad(bits, (max(places, 0), 0)), bitorder="little")


class Stash:
    """A copy of an array that reloaded shards will need. A large one waits in a nameless file."""

    def __init__(self, array: NDArray[Any], directory: Path | None) -> None:
        self.nbytes = array.nbytes
        self._dtype = array.dtype
        self._array = array.copy() if array.nbytes < SPILL_FROM_BYTES else None
        self.memory = 0 if self._array is None else array.nbytes
        if self._array is None:
            self._file = tempfile.TemporaryFile(dir=directory)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
            self._file.write(np.ascontiguousarray(array).data)
            self._file.flush()

    def read(self, start: int, stop: int) -> NDArray[Any]:
        if self._array is not None:
            return self._array[start:stop]
        part = np.empty(stop - start, self._dtype)
        rest = part.view(np.uint8)
        offset = start * part.itemsize
        while len(rest):
            if not (size := os.preadv(self._file.fileno(), [rest.data], offset)):
                raise EOFError("A temporary file has been cut short.")
            rest = rest[size:]
            offset = offset + size
        return part
