"""The one way in which a file becomes a table."""

from pathlib import Path

import numpy as np

from linebrush.v1.dataset_pb2 import Dataset
from linebrush.v1.reading_pb2 import ReadOptions
from linebrush_service.data.table import Table, make_table
from linebrush_service.data.values import ArrayValues
from linebrush_service.limits import Limits


def read_table(
    path: Path, filename: str, options: ReadOptions, limits: Limits, scratch: Path
) -> Table:
    """Read a file, or raise a `ServiceError` that names the cause.

    `filename` is only a hint of the format. The table's values may go on reading from `path` and
    from files made in `scratch`, a directory that the caller removes when it is done with them.
    """
    with path.open("rb") as file:
        if file.read(6) == b"\x93NUMPY":
            return make_table(ArrayValues(np.load(path)), Dataset(kind=options.kind))
    import polars as pl

    frame = pl.read_csv(path, infer_schema=False, glob=False)
    id_name, *samples = frame.columns
    values = ArrayValues(frame.drop(id_name).cast(pl.Float64).to_numpy())
    draft = Dataset(kind=options.kind, x=map(float, samples), id_name=id_name)
    return make_table(values, draft, frame.to_arrow()[id_name])
