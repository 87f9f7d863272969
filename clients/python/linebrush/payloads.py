"""Files that are written as they are sent, so that nothing large is copied."""

import io
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any
from zipfile import ZipFile, ZipInfo

import numpy as np

from linebrush.arrays import Array
from linebrush.shared.pipe import Pipe

CHUNK_BYTES = 1 << 20


@dataclass(frozen=True)
class Payload:
    chunks: Iterable[bytes]
    size: int | None  # Near enough for a progress bar


def of_stream(file: IO[Any]) -> Payload:
    def chunks() -> Iterator[bytes]:
        while chunk := file.read(CHUNK_BYTES // 4):
            yield chunk.encode() if isinstance(chunk, str) else chunk

    return Payload(chunks(), None)


def of_file(path: Path) -> Payload:
    def chunks() -> Iterator[bytes]:
        with path.open("rb") as file:
            while chunk := file.read(CHUNK_BYTES):
                yield chunk

    if not path.is_fifo():
        path.open("rb").close()  # Raises now, while the error can still reach the caller.
    return Payload(chunks(), path.stat().st_size)


def of_array(array: Array) -> Payload:
    """As .npy. Masked values are gaps."""
    is_masked = np.ma.is_masked(array)
    dtype = np.result_type(array.dtype, np.float32) if is_masked else array.dtype

    def chunks() -> Iterator[bytes]:
        header, form = io.BytesIO(), np.lib.format
        described = {"descr": form.dtype_to_descr(dtype), "fortran_order": False}
        form.write_array_header_2_0(header, {**described, "shape": array.shape})
        yield header.getvalue()
        step = max(1, CHUNK_BYTES // max(1, array[:1].nbytes))
        for start in range(0, len(array), step):
            part = array[start : start + step]
            yield np.asarray(
                np.ma.filled(part.astype(dtype), np.nan) if is_masked else part
            ).tobytes()

    return Payload(chunks(), array.nbytes)


def of_arrays(arrays: Mapping[str, Array]) -> Payload:
    """As .npz."""
    return zipped({f"{name}.npy": of_array(array) for name, array in arrays.items()})


def zipped(members: Mapping[str, Payload]) -> Payload:
    def chunks() -> Iterator[bytes]:
        pipe = Pipe()
        with ZipFile(pipe, "w") as archive:
            for name, payload in members.items():
                with archive.open(ZipInfo(name), "w", force_zip64=True) as member:
                    for chunk in payload.chunks:
                        member.write(chunk)
                        if pipe.size >= CHUNK_BYTES // 2:
                            yield pipe.drain()
        yield pipe.drain()

    return Payload(chunks(), sum(payload.size or 0 for payload in members.values()))
