"""An attribute's column, seen as numbers or as categories."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_DATE, SCALE_LINEAR, Variable
from linebrush_kernels.arrays import Integers

LISTED_CATEGORIES = 1000
_TICKS_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


class Attribute:
    def __init__(self, name: str, column: pa.ChunkedArray) -> None:
        self.name, self._column = name, column
        kind = column.type
        self.single: bool = kind == pa.float32()
        if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
            self.scale = SCALE_DATE
        elif pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
            self.scale = SCALE_LINEAR
        else:
            self.scale = SCALE_CATEGORICAL

    def numbers(self) -> NDArray[Any]:
        """Floats, NaN where missing. float32 stays so, since 0.1 must equal a bound of 0.1."""
        column, ticks = self._column, 1
        if pa.types.is_date(column.type):
            column = column.cast(pa.timestamp("ms"))
        if pa.types.is_timestamp(column.type):
            column, ticks = column.cast(pa.int64()), _TICKS_A_SECOND[column.type.unit]
        if not self.single:
            column = column.cast(pa.float64(), safe=False)
        numbers = column.to_numpy() / ticks
        return np.where(np.isfinite(numbers), numbers, np.nan)

    @cached_property
    def groups(self) -> tuple[list[str], NDArray[np.int32]]:
        """The distinct values in order, as text, and each line's place among them; -1 for none."""
        column = self._column
        if pa.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if pa.types.is_null(column.type):
            column = column.cast(pa.string())
        distinct = pc.unique(column)
        distinct = distinct.filter(pc.invert(pc.is_null(distinct, nan_is_null=True))).sort()
        if pa.types.is_dictionary(self._column.type) and self._column.type.ordered:  # As weekdays
            order = self._column.chunk(0).dictionary
            distinct = order.filter(pc.is_in(order, distinct))
        codes = pc.index_in(column, value_set=distinct).fill_null(-1).to_numpy()
        return distinct.cast(pa.large_string()).to_pylist(), codes

    def text(self, line: int) -> str | None:
        """One line's value as `groups` spells it."""
        return _texts(self._column.slice(line, 1))[0]

    def texts(self, lines: Integers) -> list[str | None]:
        """The same for several lines."""
        return _texts(taken(self._column, lines))

    def describe(self) -> Variable:
        variable = Variable(name=self.name, scale=self.scale)
        if self.scale == SCALE_CATEGORICAL:
            names = self.groups[0]
            variable.categories.extend(names[:LISTED_CATEGORIES])
            variable.category_count = len(names)
        elif not np.isnan(numbers := self.numbers()).all():
            variable.min, variable.max = float(np.nanmin(numbers)), float(np.nanmax(numbers))
        return variable


def taken(column: pa.ChunkedArray, lines: Integers) -> pa.ChunkedArray:
    """`column.take(lines)`, which for a column of texts would first join all of its chunks."""
    if column.num_chunks == 1 or not len(lines):
        return column.take(lines) if len(lines) else column.slice(0, 0)
    starts = np.cumsum([0, *map(len, column.chunks)])
    chunks = starts.searchsorted(lines, side="right") - 1
    parts = [column.chunk(at).take(lines[chunks == at] - starts[at]) for at in np.unique(chunks)]
    places = np.argsort(np.argsort(chunks, kind="stable"))
    return pa.chunked_array(parts, column.type).take(places)


def _texts(values: pa.ChunkedArray) -> list[str | None]:
    missing = pc.is_null(values, nan_is_null=True)
    return list(pc.if_else(missing, None, values.cast(pa.large_string())).to_pylist())


def attribute_texts(attributes: Mapping[str, Attribute], line: int) -> dict[str, str]:
    """One line's attributes by name, without those that it lacks."""
    texts = {name: attribute.text(line) for name, attribute in attributes.items()}
    return {name: text for name, text in texts.items() if text is not None}


def attributes_of(table: pa.Table) -> dict[str, Attribute]:
    return {name: Attribute(name, table[name]) for name in table.column_names}
