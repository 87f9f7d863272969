"""The numbers of a text file, written once in the form in which storage keeps them."""

import os
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from linebrush_kernels.sources import PART_VALUES
from linebrush_service.core.values import Ranges, parts
from linebrush_service.ingest.reading import Reading
from linebrush_service.ingest.stored import FileValues
from linebrush_service.storage.disk import write_through
from linebrush_service.storage.values_file import BLOCK_BYTES, ValuesIndex

DTYPE = "<f8"
_HEADER_BYTES = 128  # Of a .npy file of any two dimensions
_COLUMNS_WORTH_A_COPY = 4


class ValuesWriter:
    """Measures and checksums each block while it is in the processor's cache."""

    def __init__(self, path: Path, file: BinaryIO, samples: int, reading: Reading) -> None:
        self._path, self._file, self._reading = path, file, reading
        self._ranges, self._lines = Ranges(samples), 0
        self._checksums: list[int] = []
        self._buffer = np.empty(0, DTYPE)
        file.seek(_HEADER_BYTES)

    def append(self, columns: NDArray[Any]) -> None:
        """Lines shaped (samples, lines)."""
        self._lines += columns.shape[1]
        if not columns.size:
            return
        self._ranges.widen(columns.T)
        if len(self._buffer) < columns.size:
            self._buffer = np.empty(columns.size * 9 // 8, DTYPE)
        turned = self._buffer[: columns.size]
        turned.reshape(columns.T.shape)[:] = columns.T
        data = turned.view(np.uint8).data
        if room := -(self._file.tell() - _HEADER_BYTES) % BLOCK_BYTES:
            self._checksums[-1] = isal_zlib.crc32(data[:room], self._checksums[-1])
        self._checksums += [
            isal_zlib.crc32(data[at : at + BLOCK_BYTES])
            for at in range(room, len(data), BLOCK_BYTES)
        ]
        if self._reading.is_kept:
            write_through(self._file, data)
        else:
            self._file.write(data)

    def finish(self) -> "ParsedValues":
        shape = self._lines, len(self._ranges.lows)
        self._file.seek(0)
        header = {"descr": DTYPE, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(self._file, header)
        assert self._file.tell() == _HEADER_BYTES
        self._file.flush()
        index = ValuesIndex(
            dtype=DTYPE,
            shape=shape,
            offset=_HEADER_BYTES,
            block_bytes=BLOCK_BYTES,
            crc32=self._checksums,
        )
        return ParsedValues(self._path, index, self._ranges, self._reading)


class ParsedValues(FileValues):
    def __init__(self, path: Path, index: ValuesIndex, ranges: Ranges, reading: Reading) -> None:
        super().__init__(path, index.shape, index.dtype, index.offset)
        self.ranges, self._path, self._index, self._reading = ranges, path, index, reading
        self._columns_read = 0
        self._by_columns: FileValues | None = None

    def keep_as(self, path: Path) -> ValuesIndex:
        """Move the file there, and see that it is on the disk. It can still be read."""
        self._path = self._path.rename(path)
        os.fsync(self._file)
        return self._index

    def column(self, sample: int) -> NDArray[Any]:
        """Each takes a pass over all lines, so a reader of many gets a copy that suits it."""
        self._columns_read += 1
        if self._columns_read == _COLUMNS_WORTH_A_COPY and self.shape[0]:
            path, (lines, samples) = self._reading.new_file(), self.shape
            with path.open("wb") as file:
                file.writelines(np.ascontiguousarray(part.T).data for part in parts(self))
            tiles = range(0, lines, max(1, PART_VALUES // samples))
            self._by_columns = FileValues(path, self.shape, self.dtype, tiles=tiles)
        return self._by_columns.column(sample) if self._by_columns else super().column(sample)
