"""What an export holds, a few megabytes at a time."""

import json
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linebrush.v1 import export_pb2
from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_DATE, SCALE_LOG, Dataset, Variable
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.jobs import checkpoint
from linebrush_kernels.sources import PART_VALUES
from linebrush_service.core.table import OPTIONS_KEY, Table, distinct_names
from linebrush_service.core.times import DAY

_LINES_A_BATCH = 1 << 17
_SAMPLES_A_RUN = 1 << 12


def batches(table: Table, indices: Integers, content: int) -> Iterator[pa.Table]:
    """At least one, so that an empty export still has its columns."""
    if content == export_pb2.EXPORT_CONTENT_ROWS:
        yield from _rows(table, indices)
        return
    is_mask = content == export_pb2.EXPORT_CONTENT_MASK
    entries = mask_of(table, indices) if is_mask else indices
    for start in range(0, max(1, len(entries)), _LINES_A_BATCH):
        part = entries[start : start + _LINES_A_BATCH]
        if content == export_pb2.EXPORT_CONTENT_IDS:
            yield pa.table({"id": _ids(table, part)})
        else:
            yield pa.table({"selected" if is_mask else "index": part})


def mask_of(table: Table, indices: Integers) -> NDArray[Any]:
    mask = np.zeros(table.info.line_count, np.bool_)
    mask[indices] = True
    return mask


def value_parts(table: Table, indices: Integers) -> Iterator[tuple[Integers, NDArray[Any]]]:
    """Runs of the ascending indices, each with its lines' values."""
    values = table.values
    step, dtype = max(1, PART_VALUES // values.shape[1]), values.dtype.newbyteorder("=")
    for start in range(0, max(1, len(indices)), step):
        checkpoint()
        run = indices[start : start + step]
        taken, done = np.empty((len(run), values.shape[1]), dtype), 0
        while done < len(run):
            first = int(run[done])
            near = run[done : np.searchsorted(run, first + step)]
            taken[done : done + len(near)] = values.read(first, int(near[-1]) + 1)[near - first]
            done += len(near)
        yield run, taken


def leading_names(table: Table) -> list[str]:
    """Those of the id and the attributes, in rows of series. They differ from the samples'."""
    wanted = [*table.attributes.column_names, table.info.id_name or "id"]
    taken: list[str] = []
    if any(name[:1] in "-0123456789" for name in wanted):  # Only these can be a sample's name.
        taken = [name for run in sample_names(table.info) for name in {*wanted}.intersection(run)]
    *attribute_names, id_name = distinct_names([*taken, *wanted])[len(taken) :]
    return [id_name, *attribute_names]


def leading_columns(table: Table, indices: Integers) -> list[Any]:
    """The columns that `leading_names` names."""
    return [_ids(table, indices), *table.attributes.take(indices).columns]


def reading_metadata(
    info: Dataset, id_name: str, attribute_names: list[str], axis_names: list[str]
) -> dict[bytes, str]:
    """For the schema of rows, so that they are read back as the same lines."""
    options = {
        "kind": "parallel" if info.kind == DATASET_KIND_PARALLEL else "series",
        "layout": "rows",
        "idColumns": [id_name],
        "attributeColumns": attribute_names,
        "valueColumns": axis_names if info.kind == DATASET_KIND_PARALLEL else [],
        "logAxes": [axis.name for axis in info.axes if axis.scale == SCALE_LOG],
    }
    return {OPTIONS_KEY: json.dumps(options)}


def _rows(table: Table, indices: Integers) -> Iterator[pa.Table]:
    info = table.info
    samples = distinct_names(chain.from_iterable(sample_names(info)))
    # A categorical axis is an attribute as well, and is written once.
    repeated = {axis.name for axis in info.axes if axis.scale == SCALE_CATEGORICAL}
    attributes = table.attributes.select(
        [name for name in table.attributes.column_names if name not in repeated]
    )
    described = distinct_names([*samples, *attributes.column_names, info.id_name or "id"])
    *attribute_names, id_name = described[len(samples) :]
    metadata = reading_metadata(info, id_name, attribute_names, samples)
    for run, values in value_parts(table, indices):
        if values.dtype == np.float16:  # Which few readers of these formats know
            values = values.astype(np.float32)
        columns = [pa.array(column, from_pandas=True) for column in np.ascontiguousarray(values.T)]
        for number, axis in enumerate(info.axes):
            columns[number] = in_own_units(columns[number], axis)
        yield pa.table(
            [_ids(table, run), *attributes.take(run).columns, *columns],
            names=[id_name, *attribute_names, *samples],
            metadata=metadata,
        )


def _ids(table: Table, indices: Integers) -> Any:
    return (pa.array(indices) if table.ids is None else table.ids.take(indices)).cast(pa.string())


def x_of(info: Dataset) -> Doubles:
    """Converted in runs, since all at once would hold up every other thread."""
    starts = range(0, len(info.x), _SAMPLES_A_RUN)
    return np.concatenate([np.array(info.x[start : start + _SAMPLES_A_RUN]) for start in starts])


def sample_names(info: Dataset) -> Iterator[list[str]]:
    """The name of each sample's column, a few thousand at a time."""
    if info.kind == DATASET_KIND_PARALLEL:
        yield [axis.name for axis in info.axes]
        return
    x = x_of(info)
    runs = np.split(x, range(_SAMPLES_A_RUN, len(x), _SAMPLES_A_RUN))
    if info.x_axis.scale != SCALE_DATE:
        yield from ([repr(one).removesuffix(".0") for one in run.tolist()] for run in runs)
        return
    unit: Any = "us" if (x % 1).any() else "s" if (x % DAY).any() else "D"
    for run in runs:
        times = np.round(run * 1e6).astype(np.int64).view("datetime64[us]")
        yield np.datetime_as_string(times, unit, "UTC").tolist()


def in_own_units(column: pa.Array, axis: Variable) -> pa.Array:
    if axis.scale == SCALE_CATEGORICAL:
        return pa.array(axis.categories, pa.string()).take(column.cast(pa.int64()))
    if axis.scale == SCALE_DATE:
        ticks = np.round(column.to_numpy(zero_copy_only=False) * 1e6)
        return pa.array(ticks, from_pandas=True).cast(pa.int64()).cast(pa.timestamp("us", "UTC"))
    return column
