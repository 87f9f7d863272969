"""As much of Thrift's compact protocol as Parquet's metadata needs, for many structs at once.

https://github.com/apache/thrift/blob/master/doc/specs/thrift-compact-protocol.md
"""

import io
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT = range(1, 13)


@dataclass(frozen=True)
class Value:
    """One encoded value, or many: a part is bytes that all share, or an array of each one's own."""

    kind: int
    parts: Iterable[Any]

    def joined(self) -> pa.Array:
        """The bytes of each of many values."""
        return pc.binary_join_element_wise(*self.parts, b"")


def binaries(data: NDArray[Any], sizes: NDArray[Any]) -> pa.Array:
    """The data's bytes, cut into these sizes."""
    offsets = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data.tobytes())]
    return pa.Array.from_buffers(pa.binary(), len(sizes), buffers)


def concatenated(array: pa.Array) -> bytes:
    """The bytes of all entries of an array that is no slice."""
    return bytes(array.buffers()[2][: array.total_values_length])


def varint(numbers: int | NDArray[Any]) -> Any:
    """Seven bits a byte, the lowest first; the eighth says that more follow."""
    shifts = np.arange(0, max(1, int(np.max(numbers)).bit_length()), 7)
    rests = np.reshape(numbers, (-1, 1)).astype(np.int64) >> shifts
    needed = (rests > 0) | (shifts == 0)
    encoded = (rests & 127 | (rests > 127) << 7).astype(np.uint8)[needed]
    return binaries(encoded, needed.sum(axis=1)) if np.ndim(numbers) else encoded.tobytes()


def integer(kind: int, numbers: int | NDArray[Any]) -> Value:
    """Not negative."""
    return Value(kind, [varint(2 * numbers)])


def binary(size: int | NDArray[Any], parts: Iterable[Any]) -> Value:
    return Value(BINARY, chain([varint(size)], parts))


def list_of(kind: int, count: int, parts: Iterable[Any]) -> Value:
    header = bytes([count << 4 | kind]) if count < 15 else bytes([0xF0 | kind]) + varint(count)
    return Value(LIST, chain([header], parts))


def struct(fields: dict[int, Value]) -> Value:
    """From its fields by their ids, which are at most 15 apart."""
    parts: list[Iterable[Any]] = []
    previous = 0
    for number, value in sorted(fields.items()):
        parts += [[bytes([(number - previous) << 4 | value.kind])], value.parts]
        previous = number
    return Value(STRUCT, chain(*parts, [b"\0"]))


def fields_of(value: Value) -> dict[int, Value]:
    """Those of one struct, by their ids."""
    return _read_fields(io.BytesIO(b"".join(value.parts)))


def items_of(value: Value) -> list[Value]:
    """Those of one list."""
    return _read_items(io.BytesIO(b"".join(value.parts)))


def number_of(value: Value) -> int:
    """That of one integer which is not negative."""
    return _read_varint(io.BytesIO(b"".join(value.parts))) // 2


def _read_fields(source: io.BytesIO) -> dict[int, Value]:
    fields = {}
    number = 0
    while header := source.read(1)[0]:
        step, kind = divmod(header, 16)
        number = number + step if step else _read_varint(source) // 2
        fields[number] = Value(kind, []) if kind in (TRUE, FALSE) else _read(source, kind)
    return fields


def _read_items(source: io.BytesIO) -> list[Value]:
    count, kind = divmod(source.read(1)[0], 16)
    return [_read(source, kind) for _ in range(_read_varint(source) if count == 15 else count)]


def _read(source: io.BytesIO, kind: int) -> Value:
    """The next value, still encoded. Parquet has no sets or maps."""
    start = source.tell()
    if kind == STRUCT:
        _read_fields(source)
    elif kind == LIST:
        _read_items(source)
    elif kind == BINARY:
        source.read(_read_varint(source))
    elif kind in (I16, I32, I64):
        _read_varint(source)
    else:
        source.read({TRUE: 1, FALSE: 1, BYTE: 1, DOUBLE: 8}[kind])
    size = source.tell() - start
    source.seek(start)
    return Value(kind, [source.read(size)])


def _read_varint(source: io.BytesIO) -> int:
    byte = source.read(1)[0]
    return byte if byte < 128 else byte - 128 + (_read_varint(source) << 7)
