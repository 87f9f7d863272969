"""A dataset's values as a .npy file, with a checksum for each block of it."""

import errno
import os
import weakref
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray
from pydantic import BaseModel

from linebrush_service.core.errors import ServiceError, quoted
from linebrush_service.core.values import Values, parts
from linebrush_service.storage.disk import new_file, write_through

BLOCK_BYTES = 1 << 18


class ValuesIndex(BaseModel):
    """What is needed to find and check any block of a file of values."""

    dtype: str
    shape: tuple[int, int]
    offset: int  # Of the first value in the file
    block_bytes: int
    crc32: list[int]  # Of each block, counted from the first value


@runtime_checkable
class Written(Protocol):
    """Values that a reader has written in this form already."""

    def keep_as(self, path: Path) -> ValuesIndex: ...


def damaged(name: str, cause: object) -> ServiceError:
    problem = (
        f"The stored files of {quoted(name)} are damaged ({cause}); "
        "upload it again, restore it from a backup, or delete it."
    )
    return ServiceError("DATA_LOSS", "DATASET_DAMAGED", problem)


def write_values(values: Values, path: Path) -> ValuesIndex:
    if isinstance(values, Written):
        try:
            return values.keep_as(path)
        except OSError as error:
            if error.errno != errno.EXDEV:  # Scratch files on another disk are copied.
                raise
    dtype = values.dtype.newbyteorder("<")
    shape = int(values.shape[0]), int(values.shape[1])
    checksums: list[int] = []
    room = 0  # In the last block
    with new_file(path) as file:
        header = {"descr": dtype.str, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
        offset = file.tell()
        for part in parts(values, lambda part: np.ascontiguousarray(part, dtype)):
            data = part.reshape(-1).view(np.uint8).data
            write_through(file, data)
            while data:
                if not room:
                    checksums.append(0)
                    room = BLOCK_BYTES
                piece, data = data[:room], data[room:]
                checksums[-1] = isal_zlib.crc32(piece, checksums[-1])
                room -= len(piece)
    return ValuesIndex(
        dtype=dtype.str, shape=shape, offset=offset, block_bytes=BLOCK_BYTES, crc32=checksums
    )


class StoredValues:
    """Holds the file open, so whoever is reading can finish after it is replaced or deleted.

    It is read, not mapped: mapped pages count as the server's memory, and a file that is cut short
    under a mapping kills the process.
    """

    def __init__(self, name: str, path: Path, index: ValuesIndex) -> None:
        self.shape, self.dtype = index.shape, np.dtype(index.dtype)
        self._name, self._path, self._index = name, path, index
        self._descriptor = os.open(path, os.O_RDONLY)
        weakref.finalize(self, os.close, self._descriptor)

    def __reduce__(self) -> tuple[Any, ...]:
        """A cluster's worker opens the file anew; the checksums tell if it is another."""
        return StoredValues, (self._name, self._path, self._index)

    def read(self, start: int, stop: int) -> NDArray[Any]:
        (lines, samples), block = self.shape, self._index.block_bytes
        line_bytes = samples * self.dtype.itemsize
        begin, end = min(start, lines) * line_bytes, min(stop, lines) * line_bytes
        first = begin // block * block
        data = self._blocks(first, min(-(-end // block) * block, lines * line_bytes))
        wanted = data[begin - first : end - first].view(self.dtype).reshape(-1, samples)
        # A view of a few lines would keep whole blocks in memory.
        return wanted.copy() if 2 * wanted.nbytes < data.nbytes else wanted

    def _blocks(self, begin: int, end: int) -> NDArray[np.uint8]:
        index, data = self._index, np.empty(end - begin, np.uint8)
        for at in range(begin, end, index.block_bytes):
            block = data.data[at - begin : at - begin + index.block_bytes]
            try:
                size = os.preadv(self._descriptor, [block], index.offset + at)
            except OSError as error:
                raise damaged(self._name, error.strerror) from None
            if size < len(block):
                raise damaged(self._name, "the file of values is cut short")
            if isal_zlib.crc32(block) != index.crc32[at // index.block_bytes]:
                raise damaged(self._name, "the values do not match their checksums")
        return data
