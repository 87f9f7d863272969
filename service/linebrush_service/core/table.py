"""A dataset as it was loaded: what readers make, storage keeps and exports give back."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_LINEAR, SCALE_LOG, Dataset, Variable
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL, DATASET_KIND_SERIES
from linebrush_service.core.attributes import attributes_of
from linebrush_service.core.errors import invalid, quoted
from linebrush_service.core.values import Ranges, Values, parts, ranges_of

LARGEST = 1e300  # Differences of larger numbers could overflow
OPTIONS_KEY = b"linebrush.options"  # In an exported schema's metadata: ReadOptions, as JSON


@dataclass(frozen=True)
class Table:
    info: Dataset
    values: Values  # On a categorical axis, places in its categories; on a date axis, seconds
    ids: pa.ChunkedArray | None  # Text without nulls; None if a line's id is its index
    attributes: pa.Table  # A row for each line, in the types that were loaded; may have no columns
    # The values of `info.variables`, in their order and all shaped alike; empty if it is.
    variables: Sequence[Values] = ()

    def of_variable(self, number: int) -> "Table":
        """The same lines, with the values and the y axis of one of `info.variables`."""
        info = Dataset()
        info.CopyFrom(self.info)
        _show_variable(info, number)
        return replace(self, info=info, values=self.variables[number])


def make_table(
    values: Values,
    draft: Dataset | None = None,
    ids: pa.ChunkedArray | None = None,
    attributes: pa.Table | None = None,
    other_variables: Sequence[Values] = (),
) -> Table:
    """Check a dataset, and complete its description with one pass over the values.

    `draft` holds what only its reader can know: `kind` (default series), `x` (default 0, 1, ...),
    the names and scales of `x_axis`, `y_axis` and `axes`, the categories of `axes`, `id_name`,
    `description`, `warnings` and `reading`. With `other_variables`, it has the names and units of
    all `variables`, of which `values` are the first.
    """
    info = Dataset()
    info.CopyFrom(draft or Dataset())
    if 0 in values.shape:
        problem = "The data has {} lines of {} samples; it needs at least one of each."
        raise invalid("", problem.format(*values.shape), "EMPTY_DATASET")
    info.line_count, info.sample_count = values.shape
    info.kind = info.kind or DATASET_KIND_SERIES
    info.has_ids = ids is not None
    _describe_x(info)
    variables = (values, *other_variables) if other_variables else ()
    if variables:
        _describe_variables(info, variables)
    else:
        _describe_y(info, values)
    attributes = pa.table({}) if attributes is None else attributes
    info.attributes.extend(attribute.describe() for attribute in attributes_of(attributes).values())
    return Table(info, values, ids, attributes, variables)


def distinct_names(names: Iterable[str]) -> list[str]:
    """The names, with " (2)", " (3)" and so on after those that came before."""
    counts: dict[str, int] = {}
    for name in names:
        unused = name
        while unused in counts:
            counts[name] += 1
            unused = f"{name} ({counts[name]})"
        counts[unused] = 1
    return list(counts)


def _describe_x(info: Dataset) -> None:
    if info.kind == DATASET_KIND_PARALLEL or not info.x:
        info.x[:] = range(info.sample_count)
    x = np.array(info.x)
    if len(x) != info.sample_count:
        problem = f"There are {len(x):,} x positions for {info.sample_count:,} samples."
        raise invalid("", problem, "INVALID_FILE")
    if not (np.abs(x) <= LARGEST).all() or not (np.diff(x) > 0).all():
        raise invalid("", "The x positions must be finite and increasing.", "INVALID_FILE")
    info.x_axis.scale = info.x_axis.scale or SCALE_LINEAR
    info.x_axis.min, info.x_axis.max = x[0], x[-1]


def _checked_ranges(values: Values) -> Ranges:
    ranges = ranges_of(values)
    if max(-ranges.lows.min(), ranges.highs.max()) > LARGEST:
        problem = f"Values beyond ±{LARGEST:g} cannot be brushed; save missing ones as NaN."
        raise invalid("", problem, "INVALID_FILE")
    return ranges


def _describe_range(variable: Variable, ranges: Ranges) -> None:
    variable.scale = variable.scale or SCALE_LINEAR
    if ranges.lows.min() <= ranges.highs.max():
        variable.min, variable.max = ranges.lows.min(), ranges.highs.max()


def _describe_variables(info: Dataset, variables: Sequence[Values]) -> None:
    for variable, values in zip(info.variables, variables, strict=True):
        ranges = _checked_ranges(values)
        _describe_range(variable, ranges)
        variable.gap_fraction = ranges.gaps / (info.line_count * info.sample_count)
    _show_variable(info, 0)


def _show_variable(info: Dataset, number: int) -> None:
    info.gap_fraction = info.variables[number].gap_fraction
    info.y_axis.CopyFrom(info.variables[number])
    info.y_axis.ClearField("gap_fraction")


def _place_for_zero(values: Values, sample: int) -> float:
    """A power of ten that is at least ten times below a sample's least positive value."""
    columns = (part[:, sample].astype(float) for part in parts(values))
    least = min(column.min(where=column > 0, initial=np.inf) for column in columns)
    return float(f"1e{math.floor(math.log10(least) + 1e-6) - 1}")


def _describe_y(info: Dataset, values: Values) -> None:
    ranges = _checked_ranges(values)
    info.gap_fraction = ranges.gaps / (info.line_count * info.sample_count)
    if info.kind == DATASET_KIND_SERIES:
        _describe_range(info.y_axis, ranges)
        return
    info.y_axis.scale = info.y_axis.scale or SCALE_LINEAR
    info.y_axis.min, info.y_axis.max = 0, 1
    for number in range(len(info.axes), info.sample_count):
        info.axes.add(name=str(number))
    for sample, axis in enumerate(info.axes):
        low, high = ranges.lows[sample], ranges.highs[sample]
        axis.scale = axis.scale or SCALE_LINEAR
        axis.category_count = len(axis.categories)
        if axis.scale == SCALE_LOG and low == 0 < high:
            low = axis.zero_at = _place_for_zero(values, sample)
        if axis.scale == SCALE_LOG and low <= 0:
            problem = f"Axis {quoted(axis.name)} goes down to {low:g}, so it cannot be logarithmic."
            raise invalid("", problem, "INVALID_FILE")
        if axis.scale == SCALE_CATEGORICAL and axis.categories:
            axis.min, axis.max = 0, axis.category_count - 1
        elif low <= high:
            axis.min, axis.max = low, high
