"""The table that both writers write, without an object for each of its columns."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linebrush.v1.dataset_pb2 import Dataset
from linebrush_kernels.arrays import Integers
from linebrush_service.core.table import Table, distinct_names
from linebrush_service.export import contents

_VALUES_A_BATCH = 1 << 22
_VALUES_A_RUN = 1 << 18
_COLUMNS_A_RUN = 1 << 13
# Parquet's footer must stay under 2 GB, and takes some tens of bytes for a column of a batch.
_MOST_COLUMN_CHUNKS = 1 << 24


class WideRows:
    """Chosen series in batches of lines. The leading columns are the id and the attributes."""

    def __init__(self, table: Table, indices: Integers) -> None:
        self._table = table
        self._leading_names = contents.leading_names(table)
        self.names = _encoded_names(table.info)
        stored = table.values.dtype.newbyteorder("<")
        self.dtype: np.dtype[Any] = np.dtype("<f4") if stored == np.float16 else stored

        width = len(self.names)
        least_lines = len(indices) * width // _MOST_COLUMN_CHUNKS + 1
        step = max(_VALUES_A_BATCH // width, least_lines)
        self.batches = [indices[start : start + step] for start in range(0, len(indices), step)]
        run = max(1, min(_COLUMNS_A_RUN, _VALUES_A_RUN // max(1, min(step, len(indices)))))
        # The sample columns, as many at a time as are quickly dealt with
        self.runs = [slice(start, min(start + run, width)) for start in range(0, width, run)]

        self.leading_schema = self.leading(indices[:0]).schema
        # The schema up to the first sample, whose field is the pattern for all others
        first_sample = pa.field(self.names[0].decode(), pa.from_numpy_dtype(self.dtype))
        id_name, *attribute_names = self._leading_names
        metadata = contents.reading_metadata(table.info, id_name, attribute_names, [])
        self.short_schema = self.leading_schema.append(first_sample).with_metadata(metadata)

    def leading(self, batch: Integers) -> pa.Table:
        columns = contents.leading_columns(self._table, batch)
        return pa.table(columns, names=self._leading_names).combine_chunks()

    def samples(self, batch: Integers) -> NDArray[Any]:
        """The values of the batch's lines, shaped (samples, lines)."""
        values = np.empty((len(batch), len(self.names)), self.dtype)
        done = 0
        for lines, part in contents.value_parts(self._table, batch):
            values[done : done + len(lines)] = part
            done += len(lines)
        return values.T


def _encoded_names(info: Dataset) -> NDArray[np.bytes_]:
    names = np.concatenate([np.array(run, np.bytes_) for run in contents.sample_names(info)])
    if (names[1:] == names[:-1]).any():  # Times that are less than a microsecond apart
        return np.array(distinct_names(name.decode() for name in names), np.bytes_)
    return names
