"""The Parquet file. Fields are numbered as in parquet-format's parquet.thrift.

It starts as pyarrow's file of the leading columns, so the places in that file's footer hold. Each
row group's samples follow, with one plain, uncompressed page for each, and then a footer for all.
"""

import base64
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from numpy.typing import NDArray

from linebrush.shared.pipe import Pipe
from linebrush_service.export.wide import thrift
from linebrush_service.export.wide.arrow import schema_message
from linebrush_service.export.wide.rows import WideRows
from linebrush_service.export.wide.thrift import I32, I64, STRUCT, Value, integer

_MAGIC = b"PAR1"
_DATA_PAGE = integer(I32, 0)
_UNCOMPRESSED = integer(I32, 0)
_PLAIN = integer(I32, 0)
_RLE = integer(I32, 3)


@dataclass(frozen=True)
class _Pages:
    """Those of a row group's samples."""

    start: int
    sizes: list[NDArray[Any]]  # For each run of columns

    @property
    def size(self) -> int:
        return sum(int(run.sum()) for run in self.sizes)


def parquet_file(rows: WideRows) -> Iterator[bytes]:
    sink = Pipe()
    place = 0
    with pq.ParquetWriter(sink, rows.leading_schema, use_dictionary=False) as writer:
        for batch in rows.batches:
            writer.write_table(rows.leading(batch), row_group_size=len(batch))
            place += sink.size
            yield sink.drain()
    rest, leading_footer = _split_footer(sink.drain())
    place += len(rest)
    yield rest

    groups = []
    for batch in rows.batches:
        samples = rows.samples(batch)
        groups.append(_Pages(place, []))
        for run in rows.runs:
            pages = _pages(samples[run])
            sizes = pc.binary_length(pages).to_numpy()
            groups[-1].sizes.append(sizes.astype(np.min_scalar_type(sizes.max())))
            yield thrift.concatenated(pages)
        place += groups[-1].size

    footer_size = 0
    for part in _footer(rows, leading_footer, groups).parts:
        footer_size += len(part)
        yield part
    yield footer_size.to_bytes(4, "little") + _MAGIC


def _split_footer(end: bytes) -> tuple[bytes, dict[int, Value]]:
    """From the end of a file, what comes before its FileMetaData, and the fields of that."""
    start = len(end) - 8 - int.from_bytes(end[-8:-4], "little")
    return end[:start], thrift.fields_of(Value(STRUCT, [end[start:-8]]))


def _pages(samples: NDArray[Any]) -> pa.Array:
    """For each column a PageHeader, a bit for each line that has a value, and those values."""
    width, lines = samples.shape
    if samples.itemsize < 4:  # Parquet has no narrower integers.
        samples = samples.astype("<i4")
    present = ~np.isnan(samples)
    bits = np.packbits(present, axis=1, bitorder="little")
    bits_size = bits.shape[1]
    bit_packed_run = thrift.varint(bits_size << 1 | 1)
    prefix = (len(bit_packed_run) + bits_size).to_bytes(4, "little") + bit_packed_run
    values_sizes = present.sum(axis=1) * samples.itemsize
    size = integer(I32, len(prefix) + bits_size + values_sizes)
    described = thrift.struct({1: integer(I32, lines), 2: _PLAIN, 3: _RLE, 4: _RLE})
    return pc.binary_join_element_wise(
        thrift.struct({1: _DATA_PAGE, 2: size, 3: size, 5: described}).joined(),
        prefix,
        thrift.binaries(bits, np.full(width, bits_size)),
        thrift.binaries(samples[present], values_sizes),
        b"",
    )


def _footer(rows: WideRows, leading_footer: dict[int, Value], groups: list[_Pages]) -> Value:
    """The FileMetaData."""
    sink = Pipe()
    pq.ParquetWriter(sink, rows.short_schema).close()
    root, *leading, last = thrift.items_of(_split_footer(sink.drain())[1][2])
    pattern = thrift.fields_of(last)
    column_count = integer(I32, len(rows.leading_schema) + len(rows.names))
    elements = chain(
        thrift.struct(thrift.fields_of(root) | {5: column_count}).parts,
        *(element.parts for element in leading),
        (_bytes_of_structs(pattern | {4: _names(rows, run)}) for run in rows.runs),
    )
    row_groups = chain.from_iterable(
        _row_group(rows, thrift.fields_of(own), pages, pattern[1]).parts
        for own, pages in zip(thrift.items_of(leading_footer[4]), groups, strict=True)
    )
    return thrift.struct(
        {
            1: leading_footer[1],  # The version
            2: thrift.list_of(STRUCT, 1 + len(leading) + len(rows.names), elements),
            3: leading_footer[3],  # The number of rows
            4: thrift.list_of(STRUCT, len(groups), row_groups),
            5: _key_values(rows),
            6: leading_footer[6],  # The writer, by which readers tell what faults to allow for
        }
    )


def _row_group(rows: WideRows, own: dict[int, Value], pages: _Pages, value_type: Value) -> Value:
    """The RowGroup of the leading columns, with a ColumnChunk more for each sample."""

    def sample_chunks() -> Iterator[bytes]:
        place = pages.start
        for run, narrow_sizes in zip(rows.runs, pages.sizes, strict=True):
            sizes = narrow_sizes.astype(np.int64)
            size = integer(I64, sizes)
            metadata = {
                1: value_type,
                2: thrift.list_of(I32, 2, [*_PLAIN.parts, *_RLE.parts]),
                3: thrift.list_of(thrift.BINARY, 1, _names(rows, run).parts),
                4: _UNCOMPRESSED,
                5: own[3],  # The number of rows
                6: size,
                7: size,
                9: integer(I64, place + np.cumsum(sizes) - sizes),
            }
            yield _bytes_of_structs({2: integer(I64, 0), 3: thrift.struct(metadata)})
            place += int(sizes.sum())

    leading = thrift.items_of(own[1])
    chunks = chain(*(chunk.parts for chunk in leading), sample_chunks())
    columns = thrift.list_of(STRUCT, len(leading) + len(rows.names), chunks)
    total_size = integer(I64, thrift.number_of(own[2]) + pages.size)
    return thrift.struct({1: columns, 2: total_size, 3: own[3]})


def _key_values(rows: WideRows) -> Value:
    """The schema's metadata, and the Arrow schema, which keeps the types that Parquet lacks."""
    schema = schema_message(rows)
    values = {
        key: thrift.binary(len(text), [text]) for key, text in rows.short_schema.metadata.items()
    }
    values[b"ARROW:schema"] = thrift.binary(-(-schema.size // 3) * 4, _base64(schema.parts))
    pairs = (
        thrift.struct({1: thrift.binary(len(key), [key]), 2: value}).parts
        for key, value in values.items()
    )
    return thrift.list_of(STRUCT, len(values), chain.from_iterable(pairs))


def _base64(parts: Iterable[bytes]) -> Iterator[bytes]:
    pending = b""
    for part in parts:
        pending += part
        whole = len(pending) // 3 * 3
        yield base64.b64encode(pending[:whole])
        pending = pending[whole:]
    yield base64.b64encode(pending)


def _names(rows: WideRows, run: slice) -> Value:
    names = rows.names[run]
    return thrift.binary(np.char.str_len(names), [pa.array(names, pa.binary())])


def _bytes_of_structs(fields: dict[int, Value]) -> bytes:
    return thrift.concatenated(thrift.struct(fields).joined())
