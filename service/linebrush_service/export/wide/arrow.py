"""The Arrow IPC file. Slots are numbered as in Arrow's Schema.fbs, Message.fbs and File.fbs."""

import struct
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linebrush.shared.pipe import Pipe
from linebrush_service.export.wide import flatbuffer
from linebrush_service.export.wide.flatbuffer import Cursor, Piece, padded
from linebrush_service.export.wide.rows import WideRows

_MAGIC = b"ARROW1"
_START = _MAGIC + b"\0\0"
_CONTINUATION = b"\xff\xff\xff\xff"
_VERSION_5 = 4
_SCHEMA = 1
_RECORD_BATCH = 3
_BLOCK = struct.Struct("<qi4xq")  # A message's place, and the sizes of its metadata and its body


def arrow_file(rows: WideRows) -> Iterator[bytes]:
    schema = schema_message(rows)
    yield _START
    yield from schema.parts
    place = len(_START) + schema.size
    dictionaries: list[bytes] = []
    batches: list[bytes] = []
    sink = Pipe()
    with pa.ipc.new_file(sink, rows.leading_schema) as writer:
        for batch in rows.batches:
            writer.write_table(rows.leading(batch))
            for message in pa.ipc.MessageReader.open_stream(sink.drain().removeprefix(_START)):
                if message.type == "dictionary":
                    whole = message.serialize().to_pybytes()
                    body_size = message.body.size
                    dictionaries.append(_BLOCK.pack(place, len(whole) - body_size, body_size))
                    yield whole
                    place += len(whole)
                elif message.type == "record batch":
                    head, body = _widened(message, rows.samples(batch), rows.runs)
                    batches.append(_BLOCK.pack(place, head.size, body.size))
                    yield from chain(head.parts, body.parts)
                    place += head.size + body.size
    yield _CONTINUATION + bytes(4)  # The end of the stream

    blocks = [flatbuffer.vector(len(one), _BLOCK.size, one) for one in (dictionaries, batches)]
    footer = flatbuffer.finished(
        flatbuffer.table({0: _VERSION_5, 1: _schema(rows), 2: blocks[0], 3: blocks[1]})
    )
    yield from footer.parts
    yield struct.pack("<i", footer.size) + _MAGIC


def schema_message(rows: WideRows) -> Piece:
    return _message(_SCHEMA, _schema(rows), body_size=0)


def _message(kind: int, header: Piece, body_size: int) -> Piece:
    """All of it but its body."""
    table = flatbuffer.table({0: _VERSION_5, 1: kind, 2: header, 3: body_size})
    metadata = flatbuffer.finished(table)
    prefix = _CONTINUATION + struct.pack("<i", metadata.size)
    return Piece(len(prefix) + metadata.size, chain([prefix], metadata.parts))


def _header_of(message: pa.ipc.Message) -> Cursor:
    return Cursor(message.metadata.to_pybytes()).followed().slot(2).followed()


def _schema(rows: WideRows) -> Piece:
    short = _header_of(pa.ipc.read_message(rows.short_schema.serialize()))
    metadata = Piece(len(short.data), [short.data], short.slot(2).followed().place)
    return flatbuffer.table({1: _fields(rows, short.slot(1).followed()), 2: metadata})


def _fields(rows: WideRows, short: Cursor) -> Piece:
    """A vector of references, the samples' fields, and the short schema, which has the rest."""
    *leading, pattern = (short.followed(4 + 4 * number) for number in range(short.number("I")))
    # A Field table, and then the text of its name, which ends with a zero
    layout = np.dtype(
        [
            ("vtable", "<i4"),
            ("name", "<u4"),
            ("type", "<u4"),
            ("children", "<u4"),
            ("nullable", "<u2"),
            ("type_type", "<u2"),
            ("length", "<u4"),
            ("text", f"S{padded(rows.names.itemsize + 1)}"),
        ]
    )
    at = {name: field[1] for name, field in (layout.fields or {}).items()}
    slots = [at["name"], at["nullable"], at["type_type"], at["type"], 0, at["children"]]
    vtable = flatbuffer.vtable(at["length"], slots)
    count = len(leading) + len(rows.names)
    vtable_at = padded(4 + 4 * count)
    fields_at = vtable_at + len(vtable)
    short_at = fields_at + len(rows.names) * layout.itemsize

    def references(first: int, targets: NDArray[Any]) -> bytes:
        places = 4 + 4 * (first + np.arange(len(targets)))
        return bytes((targets - places).astype("<u4"))

    def places_of(run: slice) -> NDArray[Any]:
        size = layout.itemsize
        return np.arange(fields_at + run.start * size, fields_at + run.stop * size, size)

    def parts() -> Iterator[bytes]:
        yield struct.pack("<I", count)
        yield references(0, short_at + np.array([field.place for field in leading]))
        for run in rows.runs:
            yield references(len(leading) + run.start, places_of(run))
        yield bytes(vtable_at - 4 - 4 * count) + vtable
        for run in rows.runs:
            places = places_of(run)
            fields = np.zeros(len(places), layout)
            fields["vtable"] = places - vtable_at
            fields["name"] = at["length"] - at["name"]
            for name, slot in (("type", 3), ("children", 5)):
                fields[name] = short_at + pattern.slot(slot).followed().place - places - at[name]
            fields["nullable"] = True
            fields["type_type"] = pattern.slot(2).number("B")
            fields["length"] = np.char.str_len(rows.names[run])
            fields["text"] = rows.names[run]
            yield fields.tobytes()
        yield short.data

    return Piece(short_at + len(short.data), parts())


def _widened(
    leading: pa.ipc.Message, samples: NDArray[Any], runs: list[slice]
) -> tuple[Piece, Piece]:
    """The metadata and the body of a record batch, with the samples after its own columns."""
    header = _header_of(leading)
    width, lines = samples.shape
    validity_size = padded(-(-lines // 8))
    values_size = lines * samples.itemsize
    column_size = validity_size + padded(values_size)

    def nodes() -> Iterator[bytes]:
        for run in runs:
            yield _records(lines, np.isnan(samples[run]).sum(axis=1))

    def buffers() -> Iterator[bytes]:
        for run in runs:
            starts = leading.body.size + np.arange(run.start, run.stop) * column_size
            yield _records(starts, validity_size, starts + validity_size, values_size)

    def body() -> Iterator[bytes]:
        yield leading.body.to_pybytes()
        for run in runs:
            values = np.ascontiguousarray(samples[run])
            validity = np.packbits(~np.isnan(values), axis=1, bitorder="little")
            columns = np.zeros((len(values), column_size), np.uint8)
            columns[:, : validity.shape[1]] = validity
            columns[:, validity_size : validity_size + values_size] = values.view(np.uint8)
            yield columns.tobytes()

    def extended(slot: int, count: int, parts: Iterator[bytes]) -> Piece:
        own = header.items(slot, 16)
        return flatbuffer.vector(len(own) // 16 + count, 16, chain([own], parts))

    slots: dict[int, int | Piece] = {
        0: lines,
        1: extended(1, width, nodes()),
        2: extended(2, 2 * width, buffers()),
    }
    if variadic_counts := header.items(4, 8):
        slots[4] = flatbuffer.vector(len(variadic_counts) // 8, 8, [variadic_counts])
    body_size = leading.body.size + width * column_size
    return _message(_RECORD_BATCH, flatbuffer.table(slots), body_size), Piece(body_size, body())


def _records(*members: int | NDArray[Any]) -> bytes:
    """Structs of 64-bit integers."""
    return np.column_stack(np.broadcast_arrays(*members)).astype("<i8").tobytes()
