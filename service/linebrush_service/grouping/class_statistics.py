"""Each class's mean and spread at each sample, gaps left out."""

from typing import NamedTuple

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL
from linebrush_kernels.algorithms.order import quantiles
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.lines import Mask
from linebrush_service.core.classes import Classes
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.grouping.quantities import sample_column


class Spread(NamedTuple):
    """A number for each sample. Mean and deviation are NaN where the count is 0."""

    counts: Integers
    means: Doubles
    deviations: Doubles  # Of the population


class Quartiles(NamedTuple):
    """A number for each sample, NaN where there are no values."""

    medians: Doubles
    lower: Doubles
    upper: Doubles


_FRACTIONS = (0.5, 0.25, 0.75)  # In the order of `Quartiles`


def spreads(form: ResidentDataset, classes: Classes) -> list[Spread]:
    """One for each class, in the plot's y units."""

    def of(mask: Mask) -> Spread:
        summary = form.lines.sample_summary(mask)
        deviations = np.sqrt(summary.variances) / form.units.factor
        return Spread(summary.counts, form.units.to_y(summary.means), deviations)

    return form.cache.remember(("spreads", classes.key), lambda: list(map(of, classes.masks)))


def quartiles(form: ResidentDataset, classes: Classes) -> list[Quartiles]:
    """One for each class, in the plot's y units."""

    def of(mask: Mask) -> Quartiles:
        found = (form.lines.sample_quantiles(mask, fraction) for fraction in _FRACTIONS)
        return Quartiles(*map(form.units.to_y, found))

    return form.cache.remember(("quartiles", classes.key), lambda: list(map(of, classes.masks)))


def statistics_in_own_units(form: ResidentDataset, classes: Classes) -> Doubles:
    """The members of `Spread` and then of `Quartiles`, shaped (classes, samples, 6).

    Each axis of a parallel dataset is in its own units, and a categorical one has only counts.
    """
    if not form.info.axes:
        pairs = zip(spreads(form, classes), quartiles(form, classes), strict=True)
        return np.array([np.column_stack([*spread, *middle]) for spread, middle in pairs])
    lines = form.lines
    table = np.full((len(classes), len(form.x), 6), np.nan)
    for sample in range(len(form.x)):
        column = sample_column(form, sample)
        for row, mask in zip(table[:, sample], classes.masks, strict=True):
            extent = lines.extent(column.vector, mask)
            row[0] = extent.size
            if extent.size and column.scale != SCALE_CATEGORICAL:
                moments = lines.moments(column.vector, mask)
                middle = quantiles(lines, column.vector, mask, extent, _FRACTIONS)
                row[1:] = [moments.mean, np.sqrt(moments.variance), *middle]
    return table
