"""The form that a chain of transforms makes: its resident lines, units, values and description."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush.v1.dataset_pb2 import SCALE_LINEAR, Dataset
from linebrush.v1.transform_pb2 import Transform
from linebrush_kernels.operations import Chain, ResultRange, Slice
from linebrush_service.core.form_store import Form, Plan
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.transforms.chain import Outline, outline_of
from linebrush_service.core.transforms.results import results_of
from linebrush_service.core.units import Units
from linebrush_service.core.values import Values


def plan_transformed(dataset: ResidentDataset, transforms: Sequence[Transform]) -> Plan:
    """The plan for the dataset's lines after the chain, which is checked here."""
    outline = outline_of(dataset.info, dataset.x, transforms)
    return Plan(len(outline.x), partial(_form, dataset, outline))


@dataclass(frozen=True)
class _CroppedValues:
    """Some samples of the loaded values, which keep their type and every digit."""

    loaded: Values
    start: int
    sample_count: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.loaded.shape[0], self.sample_count

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.loaded.dtype

    def read(self, start: int, stop: int) -> NDArray[Any]:
        return self.loaded.read(start, stop)[:, self.start : self.start + self.sample_count]


def _form(dataset: ResidentDataset, outline: Outline) -> Form:
    carried_gaps = _carried_gaps(dataset, outline)
    results = results_of(dataset, outline)
    info = _described(outline, results.range)
    values: Values = results
    crops = [operation for operation in outline.operations if isinstance(operation, Slice)]
    if len(crops) == len(outline.operations):
        start = sum(crop.start for crop in crops)
        values = _CroppedValues(dataset.table.values, start, len(outline.x))
    table = replace(dataset.table, info=info, values=values)
    units = Units(table, results.offset)
    return Form(results.lines, table, info, outline.x, units, results.range.gaps - carried_gaps)


def _carried_gaps(dataset: ResidentDataset, outline: Outline) -> int:
    """How many of the result's gaps stand where the loaded values have gaps already."""
    info = dataset.info
    if info.gap_fraction and outline.resampling:
        return dataset.lines.transformed(Chain(tuple(outline.resampling)))[1].gaps
    return round(info.gap_fraction * info.line_count * info.sample_count)


def _described(outline: Outline, found: ResultRange) -> Dataset:
    info = Dataset()
    info.CopyFrom(outline.stored)
    if outline.resampling:
        info.x[:] = outline.x.tolist()
    info.sample_count = len(outline.x)
    info.x_axis.min, info.x_axis.max = outline.x[0], outline.x[-1]
    info.y_axis.Clear()
    info.y_axis.name = outline.label
    info.y_axis.unit = outline.unit
    info.y_axis.scale = outline.stored.y_axis.scale if outline.keeps_level else SCALE_LINEAR
    if outline.is_log10:
        info.y_axis.is_log10 = True
    if found.low <= found.high:
        info.y_axis.min, info.y_axis.max = found.low, found.high
    info.gap_fraction = found.gaps / (info.line_count * info.sample_count)
    info.warnings.extend(outline.warnings)
    return info
