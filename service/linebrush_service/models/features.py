"""A sample of lines as a table of numbers, and its projection to a few dimensions."""

import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL
from linebrush.v1.pattern_pb2 import PatternBrush
from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.imports import IMPORTING
from linebrush_kernels.lines import Mask
from linebrush_service.core.axes import axis_name
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.sampling import sampled_lines
from linebrush_service.models.frame import Frame, frame_of

MOST_AXES = 512  # Longer lines are read at so many evenly spread samples
FEW_COLUMNS = 64


@dataclass(frozen=True)
class Features:
    template: PatternBrush  # With the axes and their ranges, and no model yet
    frame: Frame
    lines: Integers
    values: Doubles  # (lines, axes), each axis from 0 to 1; NaN at gaps; no line is all gaps
    hold: bool
    sampled: bool

    def distinct(self) -> "Features":
        """Without repeated lines."""
        backwards = reversed(list(enumerate(np.nan_to_num(self.values, nan=-1))))
        firsts = sorted({row.tobytes(): number for number, row in backwards}.values())
        return replace(self, lines=self.lines[firsts], values=self.values[firsts])

    def deviations(self) -> tuple[Floats, Doubles]:
        """The mean line, and each line's difference from it with gaps filled as kernels do."""
        present = ~np.isnan(self.values)
        centre = (np.nansum(self.values, axis=0) / np.maximum(present.sum(axis=0), 1)).astype(
            np.float32
        )
        deviations = np.nan_to_num(self.values - centre)
        if self.hold:
            latest = np.maximum.accumulate(present * np.arange(present.shape[1]), axis=1)
            deviations = np.take_along_axis(deviations, latest, axis=1)
        return centre, deviations

    def filled(self) -> Doubles:
        """Without gaps, and without a jump where a line starts late."""
        centre, deviations = self.deviations()
        if self.hold:
            firsts = np.isnan(self.values).argmin(axis=1)[:, None]
            places = np.maximum(np.arange(len(centre)), firsts)
            deviations = np.take_along_axis(deviations, places, axis=1)
        return deviations + centre


class Projection(NamedTuple):
    centre: Floats
    weights: Floats  # (axes, dimensions)
    points: Doubles  # (lines, dimensions)


def numeric_samples(dataset: ResidentDataset, samples: Sequence[int]) -> list[int]:
    """Those on which lines can differ by an amount."""
    axes, y = dataset.info.axes, dataset.info.y_axis
    if not axes:
        return list(samples) if dataset.units.bound(y.min) < dataset.units.bound(y.max) else []
    return [j for j in samples if axes[j].scale != SCALE_CATEGORICAL and axes[j].min < axes[j].max]


def spread(samples: Sequence[int], most: int) -> list[int]:
    return [samples[round(at)] for at in np.linspace(0, len(samples) - 1, min(most, len(samples)))]


def features_of(
    dataset: ResidentDataset, samples: Sequence[int], among: Mask, size: int
) -> Features:
    """Up to `size` lines at some `numeric_samples`, of which there is at least one."""
    samples = spread(samples, MOST_AXES)
    ranges = [dataset.info.axes[j] if dataset.info.axes else dataset.info.y_axis for j in samples]
    template = PatternBrush(
        axes=[axis_name(dataset, j) for j in samples],
        lows=[axis.min for axis in ranges],
        highs=[axis.max for axis in ranges],
    )
    frame, lines = frame_of(dataset, template), sampled_lines(dataset, among, size)
    values = (gather_at(dataset, lines, frame.samples) - frame.lows) / frame.spans
    some = ~np.isnan(values).all(axis=1)
    sampled = len(lines) < dataset.lines.count(among)
    return Features(template, frame, lines[some], values[some], not dataset.info.axes, sampled)


def gather_at(dataset: ResidentDataset, lines: Integers, samples: Integers) -> Floats:
    """In parts, since whole lines may be very long."""
    parts = np.array_split(lines, len(lines) * dataset.lines.sample_count // (1 << 22) + 1)
    return np.vstack([dataset.lines.gather(part)[:, samples] for part in parts])


def principal_axes(table: Doubles, most: int) -> Doubles:
    """Shaped (columns, dimensions), the direction of greatest variance first."""
    centred = table - table.mean(axis=0)
    if table.shape[1] <= FEW_COLUMNS:
        return np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :most]
    # A random subspace, turned towards the leading directions, is far quicker and as good here.
    basis = np.random.default_rng(0).normal(size=(table.shape[1], most + 8))
    for _ in range(2):
        basis = np.linalg.qr(centred.T @ (centred @ basis))[0]
    return basis @ principal_axes(centred @ basis, most)


def project(features: Features, most: int, without_level: bool = False) -> Projection:
    centre, deviations = features.deviations()
    if without_level:
        deviations = deviations - deviations.mean(axis=1, keepdims=True)
    weights = principal_axes(deviations, most)
    if without_level:
        weights = weights - weights.mean(axis=0)
    return Projection(centre, weights.astype(np.float32), deviations @ weights.astype(np.float32))


@cache
def use_one_blas_thread() -> None:
    """For good: results are then repeatable, and the service multiplies no large matrices."""
    with IMPORTING:
        from threadpoolctl import threadpool_limits

    threadpool_limits(1, "blas")


_FITTING = threading.RLock()


@contextmanager
def fitting() -> Iterator[None]:
    """One fit at a time, on one thread: that makes it repeatable, and leaves the cores to drags."""
    use_one_blas_thread()
    with _FITTING, _thread_pools().limit(limits=1), warnings.catch_warnings(action="ignore"):
        yield


@cache
def _thread_pools() -> Any:
    with IMPORTING:
        import sklearn.cluster  # noqa: F401  Its libraries must be loaded to be found.
        from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
