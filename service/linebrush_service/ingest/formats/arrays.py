"""Lines from one array, or from several that were saved together."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from linebrush.v1 import reading_pb2
from linebrush.v1.dataset_pb2 import SCALE_DATE
from linebrush_kernels.arrays import Doubles
from linebrush_service.core.errors import quoted
from linebrush_service.core.table import distinct_names
from linebrush_service.core.values import Values
from linebrush_service.ingest.formats.npy import StoredArray, series_of, sheet_of_arrays
from linebrush_service.ingest.layouts.ordering import in_order
from linebrush_service.ingest.layouts.roles import Found
from linebrush_service.ingest.names import names_id, names_x, positions_in
from linebrush_service.ingest.numbers import missing_numbers
from linebrush_service.ingest.reading import Reading, choose_part, listed, unreadable
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.views import transposed, without

_ATTRIBUTE = "attributes/"  # Before a name, it says that the array is one, whatever it is called.


def read_array(
    array: StoredArray, reading: Reading, beside: Sequence[StoredArray] = ()
) -> Found | Sheet:
    if array.dtype.names and len(array.shape) == 1:
        records, names = array.whole(), array.dtype.names
        dtypes = [array.dtype[name] for name in names]
        return sheet_of_arrays(names, dtypes, len(records), lambda c: records[names[c]], reading)
    values, options = array.values(reading), reading.options
    names_columns = options.id_columns or options.value_columns or options.attribute_columns
    if (
        names_columns
        or options.x_column
        or options.labels
        or options.layout == reading_pb2.LAYOUT_LONG
    ):
        if beside:
            raise unreadable(
                "Options that name columns do not go with separate x, ids or attributes."
            )
        return _as_sheet(values, reading)
    if options.layout == reading_pb2.LAYOUT_COLUMNS:
        reading.chose("layout", "columns", "Each column of the array is a line.")
        values = transposed(values)
    else:
        reading.chose("layout", "rows", "Each row of the array is a line.")
    x, ids, attributes = _companions(beside, values.shape, reading)
    sizes = [size for size in array.shape if size != 1]
    if len(sizes) == 3 and options.layout != reading_pb2.LAYOUT_COLUMNS:
        reading.warn(f"The array is read as a cube of {sizes[0]} × {sizes[1]} pixels, each a line.")
        attributes = pixel_places(sizes[0], sizes[1]) | attributes
    return Found(over(without(values, missing_numbers(options)), x, reading), ids, attributes)


def read_arrays(arrays: Sequence[StoredArray], reading: Reading) -> Found | Sheet:
    """A matrix with its x, ids and attributes, or else the columns of a table."""
    matrices = [a for a in arrays if len(a.shape) > 1 or a.dtype.names]
    vectors = [a for a in arrays if len(a.shape) == 1 and not a.dtype.names]
    if len(vectors) == 1 and not matrices and vectors[0].name == "arr_0":
        return read_array(vectors[0], reading)
    if matrices:
        names = [matrix.name for matrix in matrices]
        chosen = choose_part("array", names, ["values"] if "values" in names else names, reading)
        return read_array(matrices[names.index(chosen)], reading, vectors)
    if len({vector.shape for vector in vectors}) != 1:
        raise unreadable(
            "The arrays are no matrix and no columns of one length: "
            f"{listed(f'{array.name} {array.shape}' for array in arrays)}."
        )
    names, dtypes = [vector.name for vector in vectors], [vector.dtype for vector in vectors]
    rows = vectors[0].shape[0]
    return sheet_of_arrays(names, dtypes, rows, lambda column: vectors[column].whole(), reading)


def pixel_places(rows: int, columns: int) -> dict[str, pl.Series]:
    row, column = np.divmod(np.arange(rows * columns, dtype=np.uint32), np.uint32(columns))
    return {"row": pl.Series(row), "column": pl.Series(column)}


def over(values: Values, x: pl.Series | None, reading: Reading) -> Values:
    """The values as series over x, or as parallel coordinates on axes that x names."""
    kind = reading.options.kind
    if kind != reading_pb2.DATASET_KIND_PARALLEL:
        numbers = None if x is None else _numbers(x, reading)
        if numbers is not None:
            return in_order(values, numbers, reading)
        if x is None or kind:
            return values
    reading.draft.kind = reading_pb2.DATASET_KIND_PARALLEL
    for name in distinct_names([] if x is None else x.cast(pl.String).fill_null("")):
        reading.draft.axes.add(name=name)
    return values


def _numbers(x: pl.Series, reading: Reading) -> Doubles | None:
    """None if x is names."""
    if x.dtype == pl.String:
        positions = positions_in(dict(enumerate(x.fill_null(""))), False, reading)
        if not positions or len(positions.columns) < len(x):
            return None
        is_date, numbers = positions.form == "dates", positions.x
    else:
        sheet = Sheet([x.name], (len(x), 1), lambda _: x, {}, reading)
        is_date, numbers = sheet.kind(0) == "date", sheet.numbers(0).astype(float)
    if not np.isfinite(numbers).all():
        raise unreadable(f"x has no value at position {np.flatnonzero(~np.isfinite(numbers))[0]}.")
    if is_date:
        reading.draft.x_axis.scale = SCALE_DATE
    reading.draft.x_axis.name = "" if x.name == "x" else x.name
    return numbers


def _companions(
    vectors: Sequence[StoredArray], shape: tuple[int, int], reading: Reading
) -> tuple[pl.Series | None, pl.Series | None, dict[str, pl.Series]]:
    """x, the ids and the attributes."""
    lines, samples = shape
    plain = [vector for vector in vectors if not vector.name.startswith(_ATTRIBUTE)]
    along = [vector for vector in plain if vector.shape == (samples,)]
    x = next(
        (v for v in along if names_x(v.name)), along[0] if along and lines != samples else None
    )
    across = [vector for vector in vectors if vector.shape == (lines,) and vector is not x]
    ids = next((vector for vector in across if vector in plain and names_id(vector.name)), None)
    if unused := [vector.name for vector in vectors if vector is not x and vector not in across]:
        reading.warn(f"Left out, since they are neither x nor of each line: {listed(unused)}.")
    if x:
        reading.chose("xColumn", "", f"x is the array {quoted(x.name)}.")
    columns = {vector.name: series_of(vector.whole(), vector.name) for vector in across}
    texts = None
    if ids:
        cells = columns.pop(ids.name)
        texts = Sheet(None, (lines, 1), lambda _: cells, {}, reading).text(0)
    attributes = {name.removeprefix(_ATTRIBUTE): cells for name, cells in columns.items()}
    return series_of(x.whole(), x.name) if x else None, texts, attributes


def _as_sheet(values: Values, reading: Reading) -> Sheet:
    columns = transposed(values)
    dtypes = [values.dtype] * values.shape[1]
    return sheet_of_arrays(
        None, dtypes, values.shape[0], lambda c: columns.read(c, c + 1)[0], reading
    )
