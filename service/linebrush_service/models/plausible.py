"""The form that models see: fill values, and other values absurdly far from the rest, are gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush.v1.dataset_pb2 import Dataset
from linebrush.v1.pattern_pb2 import PlausibleRange
from linebrush_kernels.arrays import Doubles
from linebrush_service.core.axes import samples_named
from linebrush_service.core.bulk import far_axes, y_fences
from linebrush_service.core.form_store import Form, Plan
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.table import LARGEST
from linebrush_service.core.tails import Fences
from linebrush_service.core.units import ResidentSource, Units
from linebrush_service.core.values import Values, ranges_of


def plausible_form(dataset: ResidentDataset) -> ResidentDataset:
    """The form with gaps for its far values; for ordinary data, the form itself."""
    return with_gaps_outside(dataset, plausible_ranges(dataset))


def plausible_ranges(dataset: ResidentDataset) -> list[PlausibleRange]:
    """A range for y, or for each parallel axis, that has far values."""

    def find() -> list[PlausibleRange]:
        if axes := dataset.info.axes:
            return [_range(axes[j].name, one) for j, one in far_axes(dataset).items()]
        fences = y_fences(dataset)
        return [] if fences == Fences() else [_range("", fences)]

    return dataset.cache.remember("plausible ranges", find)


def with_gaps_outside(
    dataset: ResidentDataset, ranges: Sequence[PlausibleRange]
) -> ResidentDataset:
    """The form whose values outside the ranges are gaps, with units that suit what is left."""
    if not ranges:
        return dataset
    count = dataset.lines.sample_count
    lows = np.full(count, -np.inf)
    highs = np.full(count, np.inf)
    for one in ranges:
        samples = samples_named(dataset, [one.axis], "plausible") if one.axis else range(count)
        lows[samples] = one.min
        highs[samples] = one.max
    values = _Fenced(dataset.table.values, lows, highs)
    plan = Plan(count, partial(_form, dataset, values), may_exceed_budget=True)
    stage = ("plausible", *((one.axis, one.min, one.max) for one in ranges))
    return dataset.derived(stage, lambda: plan)


@dataclass(frozen=True)
class _Fenced:
    """Values with NaN for those outside the range of their sample."""

    source: Values
    lows: Doubles
    highs: Doubles

    @property
    def shape(self) -> tuple[int, int]:
        return self.source.shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.source.dtype if self.source.dtype.kind == "f" else np.dtype(np.float64)

    def read(self, start: int, stop: int) -> NDArray[Any]:
        part = self.source.read(start, stop)
        is_inside = (part >= self.lows) & (part <= self.highs)
        return np.where(is_inside, part, np.nan).astype(self.dtype, copy=False)


def _range(axis: str, fences: Fences) -> PlausibleRange:
    return PlausibleRange(axis=axis, min=max(fences.low, -LARGEST), max=min(fences.high, LARGEST))


def _form(dataset: ResidentDataset, values: Values) -> Form:
    info = Dataset()
    info.CopyFrom(dataset.info)
    ranges = ranges_of(values)
    info.gap_fraction = ranges.gaps / (info.line_count * info.sample_count)
    ends = zip(info.axes, ranges.lows, ranges.highs, strict=False)
    for axis, low, high in list(ends) or [(info.y_axis, ranges.lows.min(), ranges.highs.max())]:
        if low <= high and not axis.categories:
            axis.min, axis.max = low, high
    table = replace(dataset.table, info=info, values=values)
    units = Units(table)
    lines = dataset.lines.beside(ResidentSource(values, units))
    return Form(lines, table, info, dataset.x, units, dataset.undefined_count)
