"""The data frames that pandas writes into HDF5, as blocks of columns that share a type."""

import re
from collections.abc import Sequence
from dataclasses import replace

from linebrush_service.ingest.formats.gridded.conventions import cells_of
from linebrush_service.ingest.formats.gridded.named_array import NamedArray
from linebrush_service.ingest.reading import Reading, listed

_PART = re.compile(r"axis[01]|block\d+_(items|values)")
_TIME_KIND = re.compile(r"datetime64(?:\[(s|ms|us|ns)\b.*)?")
_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}


def with_frames_as_columns(arrays: Sequence[NamedArray], reading: Reading) -> list[NamedArray]:
    """Returns the arrays, with a vector for each column in the place of a frame's blocks."""
    by_path = {array.path: array for array in arrays}
    frames = {array.group for array in arrays if array.name == "block0_items"}
    result = [a for a in arrays if a.group not in frames or not _PART.fullmatch(a.name)]
    for frame in sorted(frames):
        if index := by_path.get(f"{frame}/axis1"):
            result.append(_with_time_units(replace(index, path=f"{frame}/index"), "kind"))
        for items in (a for a in arrays if a.group == frame and a.name.endswith("_items")):
            names = cells_of(items, reading).cast(str).fill_null("").to_list()
            block = by_path.get(items.path.removesuffix("items") + "values")
            if block is None or block.shape[1:] != (len(names),) or block.dtype.kind == "O":
                reading.warn(f"Left out, since they are pickled: {listed(names)}.")
                continue
            values = block.whole()
            for number, name in enumerate(names):
                column = NamedArray.of(f"{frame}/{name.replace('/', ' ')}", values[:, number])
                column = replace(column, attributes=block.attributes)
                result.append(_with_time_units(column, "value_type"))
    return result


def _with_time_units(array: NamedArray, attribute: str) -> NamedArray:
    if found := _TIME_KIND.fullmatch(array.text(attribute)):
        return replace(array, attributes={"units": f"{_UNITS[found[1] or 'ns']} since 1970-01-01"})
    return array
