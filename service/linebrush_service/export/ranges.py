"""The conditions of a recipe's `ranges` brushes, as a table."""

from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from linebrush.v1.brush_pb2 import AxisRanges
from linebrush.v1.dataset_pb2 import SCALE_DATE
from linebrush.v1.recipe_pb2 import Step
from linebrush_service.core.axes import axis_name, samples_named
from linebrush_service.core.forms import form_of
from linebrush_service.core.resident import ResidentDataset

_TIME = pa.timestamp("us", "UTC")
_SCHEMA = pa.schema(
    {
        "step": pa.int64(),
        "action": pa.string(),
        "axis": pa.string(),
        "min": pa.float64(),
        "max": pa.float64(),
        "min_time": _TIME,
        "max_time": _TIME,
        "category": pa.string(),
        "missing": pa.bool_(),
    }
)
_SECONDS = (-62_135_596_800, 253_402_300_799)  # The years 1 to 9999, which readers can show


def ranges_table(dataset: ResidentDataset, steps: Sequence[Step]) -> pa.Table:
    """Of steps that have run without an error."""
    rows = [
        {"step": number, "action": action, "missing": False, **row}
        for number, step in enumerate(steps)
        if (action := step.WhichOneof("action")) in ("add", "remove", "keep")
        for condition in getattr(step, str(action)).ranges.axes
        for row in _rows(form_of(dataset, getattr(step, str(action))), condition)
    ]
    return pa.Table.from_pylist(rows, _SCHEMA)


def _rows(dataset: ResidentDataset, condition: AxisRanges) -> Iterator[dict[str, Any]]:
    sample, axes = samples_named(dataset, [condition.axis], "axis")[0], dataset.info.axes
    axis, dated = axis_name(dataset, sample), bool(axes) and axes[sample].scale == SCALE_DATE
    for interval in condition.intervals:
        bounds = {field.name: value for field, value in interval.ListFields()}
        times = {
            f"{name}_time": round(value * 1e6)
            for name, value in bounds.items()
            if dated and _SECONDS[0] <= value <= _SECONDS[1]
        }
        yield {"axis": axis, **bounds, **times}
    for category in condition.categories:
        yield {"axis": axis, "category": category}
    if condition.missing:
        yield {"axis": axis, "missing": True}
