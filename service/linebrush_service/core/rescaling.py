"""Parallel axes on which a fill value leaves the other values no digits.

An axis is resident as float32 from 0 at its least value to 1 at its greatest. Beside -1e30 the
others are all 1, so a layout that magnifies them has to start again from the loaded values.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_LOG, Dataset
from linebrush.v1.layout_pb2 import AxisLayout
from linebrush_kernels.arrays import Floats
from linebrush_service.core.bulk import far_axes
from linebrush_service.core.form_store import Form, Plan
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.table import LARGEST
from linebrush_service.core.units import ResidentSource, Units

FARTHEST = 2.0**100  # In lengths of an axis, as in an `Arrangement`

Ends = tuple[tuple[int, float, float], ...]  # A sample, and its values at y = 0 and y = 1


def rescaled_for(dataset: ResidentDataset, layout: AxisLayout) -> ResidentDataset:
    """The form in which axes with far values have the layout's ranges; nearly always `dataset`."""
    zoomed = [one for one in layout.axes if one.HasField("min") or one.HasField("max")]
    if not zoomed or not dataset.info.axes:
        return dataset
    # An axis made logarithmic is above 0, so its far values are high ones, which cost no digits.
    wanted = {one.axis: one for one in zoomed if not one.logarithmic}
    ends = []
    for sample in far_axes(dataset):
        axis = dataset.info.axes[sample]
        if axis.scale == SCALE_LOG or (shown := wanted.get(axis.name)) is None:
            continue
        bottom = shown.min if shown.HasField("min") else axis.min
        top = shown.max if shown.HasField("max") else axis.max
        has_both = shown.HasField("min") and shown.HasField("max")
        if -LARGEST <= bottom < top <= LARGEST:
            ends.append((sample, bottom, top))
        elif -LARGEST <= top < bottom <= LARGEST and has_both:
            ends.append((sample, top, bottom))
    if not ends:
        return dataset
    plan = Plan(len(dataset.x), partial(_form, dataset, tuple(ends)), may_exceed_budget=True)
    return dataset.derived(("rescaled", *ends), lambda: plan)


@dataclass(frozen=True)
class _HeldSource(ResidentSource):
    """Values stop at `FARTHEST`, short of the infinity that would make them gaps."""

    def read(self, start: int, stop: int) -> Floats:
        part = self.values.read(start, stop).astype(np.float64)
        part[np.isinf(part)] = np.nan
        samples = np.arange(self.sample_count)
        with np.errstate(over="ignore"):
            limits = np.array([[-FARTHEST], [FARTHEST]]).repeat(len(samples), axis=1)
            lows, highs = self.units.axis_values(samples, limits)
        return self.units.to_resident(part.clip(lows, highs))


def _form(dataset: ResidentDataset, ends: Ends) -> Form:
    info = Dataset()
    info.CopyFrom(dataset.info)
    for sample, low, high in ends:
        info.axes[sample].min = low
        info.axes[sample].max = high
    table = replace(dataset.table, info=info)
    units = Units(table)
    lines = dataset.lines.beside(_HeldSource(table.values, units))
    summary = lines.sample_summary(lines.all_lines())
    info.y_axis.min = min(np.nanmin(summary.minima), 0)
    info.y_axis.max = max(np.nanmax(summary.maxima), 1)
    return Form(lines, table, info, dataset.x, units)
