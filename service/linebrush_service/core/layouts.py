"""A parallel dataset as a layout shows it, so that no method has to know about layouts."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_LOG, Dataset, Variable
from linebrush.v1.layout_pb2 import AxisLayout, ShownAxis
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.geometry import Arrangement
from linebrush_service.core.axes import samples_named
from linebrush_service.core.errors import invalid, quoted, within
from linebrush_service.core.form_store import Form, Plan
from linebrush_service.core.rescaling import rescaled_for
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.table import LARGEST


class Shown(NamedTuple):
    """An axis, with its values at y = 0 and y = 1: in its own units, and as they are resident."""

    sample: int
    logarithmic: bool
    bottom: float
    top: float
    resident_bottom: float = 0.0
    resident_top: float = 1.0

    def values_at(self, shares: Doubles) -> Doubles:
        """From the least shown value at 0 to the greatest at 1, evenly as the axis is drawn."""
        low, high = sorted((self.bottom, self.top))
        if low == high:  # The one value stands in the middle.
            room = max(0.5, abs(low) * 2**-20)
            low, high = (low / 2, low * 2) if self.logarithmic else (low - room, low + room)
        if self.logarithmic:
            values = np.exp(math.log(low) + shares * (math.log(high) - math.log(low)))
        else:
            values = low + shares * (high - low)
        return np.where(shares <= 0, low, np.where(shares >= 1, high, np.clip(values, low, high)))


def shown_axes(dataset: ResidentDataset, layout: AxisLayout) -> list[Shown]:
    if not dataset.info.axes:
        problem = "This needs a parallel dataset; read the file with the kind `parallel`."
        raise invalid("dataset", problem, "NOT_PARALLEL")
    key = ("shown axes", layout.SerializeToString())
    return dataset.cache.remember(key, lambda: _shown_axes(dataset, layout))


def place_of(dataset: ResidentDataset, shown: list[Shown], name: str, field: str) -> int:
    sample = samples_named(dataset, [name], field)[0]
    for place, axis in enumerate(shown):
        if axis.sample == sample:
            return place
    raise invalid(field, f"The layout does not show {quoted(name)}.", "AXIS_NOT_FOUND")


def laid_out(dataset: ResidentDataset, layout: AxisLayout) -> ResidentDataset:
    """The form whose lines, x and ranges are the layout's. Its axes have no names."""
    if not layout.ListFields():
        return dataset
    dataset = rescaled_for(dataset, layout)
    arrangement = _arrangement(dataset, layout)
    count = len(dataset.x)
    if arrangement == Arrangement(tuple(range(count)), (0,) * count, (1,) * count):
        return dataset
    make = partial(_arranged, dataset, arrangement)
    plan = Plan(len(arrangement.samples), make, may_exceed_budget=True)
    return dataset.derived(arrangement, lambda: plan)


def _arrangement(dataset: ResidentDataset, layout: AxisLayout) -> Arrangement:
    shown = shown_axes(dataset, layout)
    fills_gaps = layout.HasField("missing_y") and dataset.info.gap_fraction > 0
    return Arrangement(
        tuple(axis.sample for axis in shown),
        tuple(axis.resident_bottom for axis in shown),
        tuple(axis.resident_top - axis.resident_bottom for axis in shown),
        dataset.units.bound(layout.missing_y) if fills_gaps else None,
    )


def _arranged(dataset: ResidentDataset, arrangement: Arrangement) -> Form:
    samples = arrangement.samples
    scales = zip(arrangement.lows, arrangement.spans, strict=True)
    y = dataset.info.y_axis
    ends = [(end - low) / span for low, span in scales for end in (y.min, y.max)]
    ends += [] if arrangement.gap is None else [arrangement.gap]
    info = Dataset(
        x_axis=Variable(min=0, max=len(samples) - 1), y_axis=Variable(min=min(ends), max=max(ends))
    )
    x = np.arange(float(len(samples)))
    return Form(dataset.lines.arranged(arrangement), dataset.table, info, x, dataset.units)


def _shown_axes(dataset: ResidentDataset, layout: AxisLayout) -> list[Shown]:
    if not layout.axes:
        return [_shown(dataset, sample, ShownAxis()) for sample in range(len(dataset.x))]
    shown: dict[int, Shown] = {}
    samples = samples_named(dataset, (axis.axis for axis in layout.axes), "layout.axes")
    for place, (sample, axis) in enumerate(zip(samples, layout.axes, strict=True)):
        with within(f"layout.axes[{place}]"):
            if sample in shown:
                raise invalid("axis", f"{quoted(axis.axis)} is in the layout already.")
            shown[sample] = _shown(dataset, sample, axis)
    return list(shown.values())


def _shown(dataset: ResidentDataset, sample: int, wanted: ShownAxis) -> Shown:
    axis = dataset.info.axes[sample]
    logarithmic = axis.scale == SCALE_LOG and axis.min > 0

    def end(name: Any, resident: float) -> tuple[float, float]:
        if not wanted.HasField(name):
            return getattr(axis, name), resident
        value = getattr(wanted, name)
        if logarithmic and value <= 0:
            raise invalid(name, f"The axis is logarithmic, so it cannot reach {value:g}.")
        if abs(value) > LARGEST:
            raise invalid(name, f"It must be within ±{LARGEST:g}, not {value:g}.")
        return value, dataset.units.axis_bound(sample, value) if axis.min < axis.max else resident

    (bottom, resident_bottom), (top, resident_top) = end("min", 0.0), end("max", 1.0)
    if axis.min == axis.max:  # Nothing to magnify
        return Shown(sample, logarithmic, axis.min, axis.max)
    if resident_bottom == resident_top:
        raise invalid("max", f"The axis cannot tell {bottom:g} from {top:g}; give a wider range.")
    return Shown(sample, logarithmic, bottom, top, resident_bottom, resident_top)
