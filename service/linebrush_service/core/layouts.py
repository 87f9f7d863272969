"""A parallel dataset as a layout shows it, so that no method has to know about layouts."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_LINEAR, SCALE_LOG, Dataset, Variable
from linebrush.v1.layout_pb2 import AxisLayout, ShownAxis
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.geometry import Arrangement, bent
from linebrush_service.core.axes import samples_named
from linebrush_service.core.errors import invalid, quoted, within
from linebrush_service.core.form_store import Form, Plan
from linebrush_service.core.rescaling import rescaled_for
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.table import LARGEST

WIDEST_RATIO = 1e30  # Of the ends of an axis that changes its scale; float32 resolves no more


class Shown(NamedTuple):
    """An axis, with its values at y = 0 and y = 1: in its own units, and as they are resident.

    If it is not drawn on the scale that it was read with, the resident ones are `bent` by `bend`.
    """

    sample: int
    logarithmic: bool
    bottom: float
    top: float
    resident_bottom: float = 0.0
    resident_top: float = 1.0
    bend: float = 0.0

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
    fills_gaps = layout.HasField("missing_y") and dataset.info.gap_fraction > 0
    gap = dataset.units.bound(layout.missing_y) if fills_gaps else None
    arrangement = _arrangement(shown_axes(dataset, layout), gap)
    count = len(dataset.x)
    if arrangement == Arrangement(tuple(range(count)), (0,) * count, (1,) * count):
        return dataset
    return _form(dataset, arrangement)


def whole_heights(dataset: ResidentDataset, axis: Shown) -> tuple[ResidentDataset, int]:
    """A form, and its sample that runs from 0 to 1 over all of the axis, on the shown scale."""
    if not axis.bend:
        return dataset, axis.sample
    whole = axis._replace(resident_bottom=0.0, resident_top=bent(1.0, axis.bend))
    return _form(dataset, _arrangement([whole], None)), 0


def _form(dataset: ResidentDataset, arrangement: Arrangement) -> ResidentDataset:
    make = partial(_arranged, dataset, arrangement)
    plan = Plan(len(arrangement.samples), make, may_exceed_budget=True)
    return dataset.derived(arrangement, lambda: plan)


def _arrangement(shown: list[Shown], gap: float | None) -> Arrangement:
    bends = tuple(axis.bend for axis in shown)
    return Arrangement(
        tuple(axis.sample for axis in shown),
        tuple(axis.resident_bottom for axis in shown),
        tuple(axis.resident_top - axis.resident_bottom for axis in shown),
        gap,
        bends if any(bends) else (),
    )


def _arranged(dataset: ResidentDataset, arrangement: Arrangement) -> Form:
    samples = arrangement.samples
    y = dataset.info.y_axis
    ends = [
        (end - low) / span
        for low, span, bend in arrangement.scales.T.tolist()
        for end in ((0, bent(1, bend)) if bend else (y.min, y.max))
    ]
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
    read_as_log = axis.scale == SCALE_LOG and axis.min > 0
    logarithmic = wanted.logarithmic if wanted.HasField("logarithmic") else read_as_log
    bend = 0.0 if logarithmic == read_as_log else _bend(axis, logarithmic)

    def end(name: Any, resident: float) -> tuple[float, float]:
        if not wanted.HasField(name):
            return getattr(axis, name), bent(resident, bend)
        value = getattr(wanted, name)
        if logarithmic and value <= 0:
            raise invalid(name, f"The axis is logarithmic, so it cannot reach {value:g}.")
        if abs(value) > LARGEST:
            raise invalid(name, f"It must be within ±{LARGEST:g}, not {value:g}.")
        if bend and logarithmic:
            return value, math.log(value) - math.log(axis.min)
        if bend:
            return value, value / axis.min - 1
        return value, dataset.units.axis_bound(sample, value) if axis.min < axis.max else resident

    (bottom, resident_bottom), (top, resident_top) = end("min", 0.0), end("max", 1.0)
    if axis.min == axis.max:  # Nothing to magnify
        return Shown(sample, logarithmic, axis.min, axis.max)
    if resident_bottom == resident_top:
        raise invalid("max", f"The axis cannot tell {bottom:g} from {top:g}; give a wider range.")
    if not math.isfinite(resident_top - resident_bottom):
        raise invalid("max", "The ends lie too far from the axis's values.")
    return Shown(sample, logarithmic, bottom, top, resident_bottom, resident_top, bend)


def _bend(axis: Variable, logarithmic: bool) -> float:
    """The bend that takes resident heights to `ln(value / min)`, or else to `value / min - 1`."""
    if axis.scale not in (SCALE_LINEAR, SCALE_LOG):
        raise invalid("logarithmic", f"{quoted(axis.name)} holds dates or categories.")
    if axis.min <= 0:
        problem = f"{quoted(axis.name)} goes down to {axis.min:g}, so it cannot be logarithmic."
        raise invalid("logarithmic", problem)
    if axis.max > axis.min * WIDEST_RATIO:
        problem = f"The values of {quoted(axis.name)} differ by a factor of over {WIDEST_RATIO:g}."
        raise invalid("logarithmic", f"{problem} Set its scale with `logAxes` when it is read.")
    excess = (axis.max - axis.min) / axis.min
    return excess if logarithmic else -math.log1p(excess)
