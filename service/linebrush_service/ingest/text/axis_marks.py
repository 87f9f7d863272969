"""How a CSV's header says which columns are axes, where their names alone would mislead."""

import re
from collections.abc import Sequence

import pyarrow as pa

from linebrush.v1.dataset_pb2 import SCALE_LOG, Dataset, Variable
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL, LAYOUT_ROWS, ReadOptions
from linebrush_service.core.table import distinct_names
from linebrush_service.ingest.dates import MONTHS
from linebrush_service.ingest.layouts.rows import MOST_AXES, MOST_CATEGORIES
from linebrush_service.ingest.names import names_id, names_x
from linebrush_service.ingest.reading import Reading

_MARKED = re.compile(r"(.+) \[(log )?axis\]", re.DOTALL | re.IGNORECASE)


def marked(schema: pa.Schema, info: Dataset) -> list[str]:
    """The header for exported rows: an id, any attributes, and then the samples."""
    names, first_axis = list(schema.names), len(schema) - len(info.axes)
    if info.axes and (
        len(info.axes) > MOST_AXES
        or any(map(_misleads, info.axes))
        or any(kind not in (pa.string(), pa.large_string()) for kind in schema.types[:first_axis])
    ):
        for column, axis in enumerate(info.axes, first_axis):
            names[column] += " [log axis]" if axis.scale == SCALE_LOG else " [axis]"
    return names


def _misleads(axis: Variable) -> bool:
    name = axis.name
    return (
        axis.scale == SCALE_LOG
        or len(axis.categories) > MOST_CATEGORIES
        or any(map(str.isdigit, name))
        or name.lower() in MONTHS
        or names_x(name)
        or names_id(name)
        or bool(_MARKED.fullmatch(name))
    )


def unmarked(header: Sequence[str], reading: Reading) -> list[str]:
    """The names without their marks, which become the reading's options."""
    marks = [_MARKED.fullmatch(name) for name in header]
    names = [mark[1] if mark else name for mark, name in zip(marks, header, strict=True)]
    if any(marks):
        columns = list(zip(distinct_names(names), marks, strict=True))
        stated = ReadOptions(
            kind=DATASET_KIND_PARALLEL,
            layout=LAYOUT_ROWS,
            id_columns=[name for name, mark in columns[:1] if name and not mark],
            value_columns=[name for name, mark in columns if mark],
            log_axes=[name for name, mark in columns if mark and mark[2]],
        )
        reading.take_stated(stated)
    return names
