"""Exporting lines as long data, which has room for every variable."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linebrush.v1.dataset_pb2 import SCALE_DATE, Dataset
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_kernels.arrays import Integers
from linebrush_service.core.errors import invalid
from linebrush_service.core.ids import ids_at
from linebrush_service.core.table import OPTIONS_KEY, Table, distinct_names
from linebrush_service.core.times import DAY
from linebrush_service.core.values import Values
from linebrush_service.export.contents import value_parts, x_of
from linebrush_service.export.formats import encoded, npy_file

_VALUES_A_BATCH = 1 << 18


def exported_samples(
    table: Table, indices: Integers, kind: str, *, of_all: bool
) -> Iterator[bytes]:
    """The file, with all variables or else only the one that the table shows."""
    info = table.info
    if info.kind == DATASET_KIND_PARALLEL:
        raise invalid("content", "Only series can be exported as samples; choose rows.")
    variables = {info.y_axis.name or "value": table.values}
    if of_all and table.variables:
        variables = dict(zip((one.name for one in info.variables), table.variables, strict=True))
    parts = _parts(table, list(variables.values()), indices)
    if kind == "npy":
        shape = len(indices), info.sample_count, len(variables)
        return npy_file(shape, (np.stack(values, axis=-1) for _, values in parts))
    return encoded(_tables(table, list(variables), parts), kind)


def _parts(
    table: Table, variables: Sequence[Values], indices: Integers
) -> Iterator[tuple[Integers, list[NDArray[Any]]]]:
    """Runs of the indices, each with its lines of every variable. There is at least one."""
    tables = [replace(table, values=values) for values in variables]
    step = max(1, _VALUES_A_BATCH // (table.info.sample_count * len(variables)))
    for start in range(0, max(1, len(indices)), step):
        run = indices[start : start + step]
        yield run, [np.concatenate([part for _, part in value_parts(one, run)]) for one in tables]


def _tables(
    table: Table, variables: Sequence[str], parts: Iterator[tuple[Integers, list[NDArray[Any]]]]
) -> Iterator[pa.Table]:
    info = table.info
    wanted = [
        *variables,
        *table.attributes.column_names,
        info.id_name or "id",
        info.x_axis.name or "x",
    ]
    *attribute_names, id_name, x_name = distinct_names(wanted)[len(variables) :]
    options = {
        "layout": "long",
        "idColumns": [id_name],
        "xColumn": x_name,
        "attributeColumns": attribute_names,
        "valueColumns": variables,
    }
    x = x_column(info)
    for run, values in parts:
        ids = pa.array(ids_at(table, run), pa.string())
        row_count = len(run) * len(x)
        for start in range(0, max(1, row_count), _VALUES_A_BATCH):  # One line may be too much.
            stop = min(start + _VALUES_A_BATCH, row_count)
            lines, samples = np.divmod(np.arange(start, stop), len(x))
            attributes = table.attributes.take(run[lines]).columns
            cells = [pa.array(part.ravel()[start:stop], from_pandas=True) for part in values]
            yield pa.table(
                [ids.take(lines), *attributes, x.take(samples), *cells],
                names=[id_name, *attribute_names, x_name, *variables],
                metadata={OPTIONS_KEY: json.dumps(options)},
            )


def x_column(info: Dataset) -> pa.Array:
    """Numbers, dates or, if any has a time of day, timestamps."""
    x = x_of(info)
    if info.x_axis.scale != SCALE_DATE:
        return pa.array(x)
    moments = pa.array(np.round(x * 1e6).astype(np.int64), pa.timestamp("us", "UTC"))
    return moments if (x % DAY).any() else moments.cast(pa.date32())
