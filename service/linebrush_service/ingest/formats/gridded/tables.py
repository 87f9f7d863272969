"""A table from a gridded file that has no matrix: its vectors are the columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from linebrush.v1.reading_pb2 import LAYOUT_COLUMNS, LAYOUT_LONG
from linebrush_service.core.errors import invalid, quoted
from linebrush_service.ingest.formats.gridded.choosing import could_be_x
from linebrush_service.ingest.formats.gridded.conventions import cells_of, is_time
from linebrush_service.ingest.formats.gridded.named_array import NamedArray
from linebrush_service.ingest.reading import Reading, check_memory, listed, unreadable
from linebrush_service.ingest.sheet import Sheet

_ALL = (slice(None),)


def sheet_of_vectors(arrays: Sequence[NamedArray], reading: Reading) -> Sheet:
    vectors = [a for a in arrays if len(a.shape) == 1 and a.dtype.kind not in "cV"]
    if not any(vector.is_numeric for vector in vectors):
        problem = " ".join(["The file has no array of real numbers.", *reading.draft.warnings])
        raise invalid("", problem, "EMPTY_DATASET")
    values_by_length = Counter[int]()
    for vector in vectors:
        values_by_length[vector.shape[0]] += vector.shape[0]
    rows = values_by_length.most_common(1)[0][0]
    check_memory(8 * rows * len(vectors), f"{rows:,} rows")
    ragged = _ragged_columns(vectors, rows, reading)
    own = [v for v in vectors if v.shape == (rows,) and not _links_rows(v)]
    own.sort(key=lambda vector: (not is_time(vector), not could_be_x(vector)))
    if not ragged and (unused := [a.path for a in arrays if a.shape and a not in own]):
        reading.warn(f"Left out, since they are no columns of {rows:,} rows: {listed(unused)}.")
    is_one_group = len({vector.group for vector in own}) == 1
    columns = ragged | {v.name if is_one_group else v.path: cells_of(v, reading) for v in own}
    _take_roles(own, vectors if ragged else [], reading)
    cells = list(columns.values())
    return Sheet(list(columns), (rows, len(cells)), cells.__getitem__, {}, reading)


def fields_of(records: NamedArray) -> list[NamedArray]:
    """Returns an array for each field of a compound one; any other array is returned alone."""
    if not records.dtype.names:
        return [records]

    def field(name: str) -> NamedArray:
        kind, count = records.dtype[name], len(records.shape)
        return replace(
            records,
            path=f"{records.path}/{name}",
            shape=records.shape + kind.shape,
            dtype=kind.base,
            read=lambda block: records.block(block[:count])[name][_ALL * count + block[count:]],
            dimensions=() if kind.shape else records.dimensions,
            chunks=records.chunks and records.chunks + kind.shape,
        )

    return [field(name) for name in records.dtype.names]


def _links_rows(vector: NamedArray) -> bool:
    return bool(vector.text("sample_dimension") or vector.text("instance_dimension"))


def _ragged_columns(
    vectors: Sequence[NamedArray], rows: int, reading: Reading
) -> dict[str, pl.Series]:
    """Returns what a CF ragged array says of each station or profile, repeated for its rows."""
    link = next(filter(_links_rows, vectors), None)
    if link is None or not link.is_numeric:
        return {}
    numbers = link.whole().astype(np.int64)
    if dimension := link.text("instance_dimension"):
        instances = numbers
    elif numbers.min() >= 0 and numbers.sum(dtype=float) == rows:
        dimension = "".join(link.dimensions)
        instances = np.repeat(np.arange(len(numbers)), numbers)
    else:
        raise unreadable(f"The counts in {quoted(link.path)} do not add up to {rows:,} rows.")
    described = [v for v in vectors if v.dimensions == (dimension,) and v is not link]
    known = min((vector.shape[0] for vector in described), default=rows)
    if len(instances) != rows or instances.min() < 0 or instances.max() >= known:
        raise unreadable(f"{quoted(link.path)} does not give each row its station or profile.")
    columns = {v.name: cells_of(v, reading).gather(instances) for v in described}
    return columns or {"id": pl.Series(instances)}


def _take_roles(own: Sequence[NamedArray], ragged: Sequence[NamedArray], reading: Reading) -> None:
    """Set the options that the file's own description settles, unless the user has a say."""
    options, x = reading.options, own[0] if own else None
    if x is None or options.layout or options.kind or options.x_column or options.id_columns:
        return
    if ids := [vector.name for vector in ragged if vector.text("cf_role")]:
        options.layout = LAYOUT_LONG
        options.id_columns.append(ids[0])
        options.x_column = x.name if could_be_x(x) else ""
    elif x.dimensions == (x.name,) and could_be_x(x) and len(own) > 1:
        options.x_column = x.name
    elif len(own) == 1 and not ragged:
        options.layout = LAYOUT_COLUMNS
