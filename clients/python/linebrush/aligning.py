"""A selection as a mask for the data that was uploaded. No library of frames is imported."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from datetime import datetime, time
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from linebrush import arrays, labelled
from linebrush.periods import period_labels
from linebrush.v1.dataset_pb2 import Dataset

if TYPE_CHECKING:
    from linebrush.results import Selection

Mask = NDArray[np.bool_]


def mask_for(selection: Selection, info: Dataset, data: Any) -> Any:
    is_long_frame = _choices(info, "layout") == ["long"] and arrays.is_frame(data)
    if _choices(info, "fold") and not is_long_frame:
        raise ValueError(
            "The lines are pieces of the uploaded series, so a mask fits only a frame of long "
            "data. `dataset.rows(selection)` lists them."
        )
    if labelled.is_labelled(data):
        return _labelled_mask(selection, info, data)
    if not arrays.is_frame(data):
        return _array_mask(selection.mask, np.shape(data))
    has_lines_in_columns = _choices(info, "layout") == ["columns"]
    if has_lines_in_columns:
        mask = _columns_mask(selection, info, data)
    else:
        mask = _rows_mask(selection, info, data)
    library = type(data).__module__.partition(".")[0]
    if library == "pandas":
        labels = data.columns if has_lines_in_columns else data.index
        return sys.modules[library].Series(mask, labels, name="selected")
    return sys.modules[library].Series("selected", mask) if library == "polars" else mask


def _choices(info: Dataset, option: str) -> list[str]:
    """What the reader took an option to be."""
    return [one.value for one in info.reading if one.option == option and one.value]


def _array_mask(mask: Mask, shape: tuple[int, ...]) -> Mask:
    """Shaped like the first dimensions, which for a cube are its rows and columns."""
    for rank in range(1, len(shape) + 1):
        if prod(shape[:rank]) == len(mask):
            return mask.reshape(shape[:rank])
    raise ValueError(f"The dataset has {len(mask):,} lines, and an array shaped {shape} has not.")


def _labelled_mask(selection: Selection, info: Dataset, data: Any) -> Any:
    sizes = {dimension.name: dimension.size for dimension in info.line_dimensions}
    if prod(sizes.values()) != len(selection.mask):
        raise ValueError("The dataset's lines are not those of a grid with named dimensions.")
    if any(data.sizes.get(name) != size for name, size in sizes.items()):
        raise ValueError(f"The lines were along {sizes}, but this has {dict(data.sizes)}.")
    coordinates = {name: one for name, one in data.coords.items() if set(one.dims) <= set(sizes)}
    mask = selection.mask.reshape(list(sizes.values()))
    return sys.modules["xarray"].DataArray(mask, coordinates, list(sizes), name="selected")


def _columns_mask(selection: Selection, info: Dataset, frame: Any) -> Mask:
    """The selected columns, and that of x."""
    labels = getattr(frame, "column_names", None) or getattr(frame, "columns", frame)
    kept = {*selection.ids, *_choices(info, "xColumn")}
    return np.array([arrays.label_text(label) in kept for label in labels], np.bool_)


def _rows_mask(selection: Selection, info: Dataset, frame: Any) -> Mask:
    """By id where the frame has the ids, so that it may have been sorted or filtered."""
    columns = arrays.columns_of(frame)
    row_count = len(columns[0][1])
    is_row_a_line = _choices(info, "layout") != ["long"] and row_count == len(selection.mask)
    # The reader calls a column without a name by its number.
    by_name = {name or f"column {n}": column for n, (name, column) in enumerate(columns, 1)}
    names = _choices(info, "idColumns")
    if not names or not by_name.keys() >= set(names):
        if is_row_a_line:
            return selection.mask
        lack = f"no column {' or '.join(map(repr, names))}" if names else "no ids to go by"
        raise ValueError(
            f"The frame has {row_count:,} rows for {len(selection.mask):,} lines, and {lack}."
        )
    ids = _ids([by_name[name] for name in names])
    if _choices(info, "fold"):
        ids = np.char.add(np.char.add(ids, " / "), _period_of_rows(info, by_name))
    if is_row_a_line and ids[selection.mask].tolist() == selection.ids:
        return selection.mask  # Which also tells apart lines that share an id
    return np.isin(ids, selection.ids)


def _period_of_rows(info: Dataset, columns: Mapping[str, Any]) -> NDArray[np.str_]:
    """The day, week or year that each row of long data was folded into."""
    name = " ".join(_choices(info, "xColumn"))
    if name not in columns:
        raise ValueError(f"The lines were folded by the dates in {name!r}, which the frame lacks.")
    (period,), (clock,) = _choices(info, "fold"), _choices(info, "foldTimeZone")
    zone = next(iter(_choices(info, "timeZone")), "UTC")
    return period_labels(columns[name], period, zone=zone, clock=clock)


def _ids(columns: Sequence[Any]) -> NDArray[np.str_]:
    """Each row's id, as the server spells it."""
    ids, *others = map(_texts, columns)
    for part in others:
        separator = np.where((ids == "") | (part == ""), "", " / ")
        ids = np.char.add(np.char.add(ids, separator), part)
    return ids


def _texts(column: Any) -> NDArray[np.str_]:
    cells, places = np.unique(arrays.vector_of(column), return_inverse=True)
    if cells.dtype.kind == "M":
        cells = cells.astype("datetime64[us]")
    return np.array([_text(cell) for cell in cells.tolist()], np.str_)[places]


def _text(cell: Any) -> str:
    if isinstance(cell, float) and not np.isfinite(cell):
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else f"{cell:%Y-%m-%d %H:%M:%S.%f}"
    return str(cell).lower() if isinstance(cell, bool) else arrays.label_text(cell)
