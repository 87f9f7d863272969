"""Between loaded values, the y units of brushes, and the float32 values that are resident.

Bounds go through the same never-decreasing arithmetic as values, so a value equal to a bound stays
equal to it.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from linebrush.v1.dataset_pb2 import SCALE_LOG
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.jobs import checkpoint
from linebrush_service.core.table import Table
from linebrush_service.core.values import Values, ValuesSource

FAR = 2.0**120  # Beyond every resident value, and still a float32
TINY = 2.0**-126  # GPUs flush smaller float32 values to zero, so every back end does
_ABOVE_ZERO = 2.0**-24  # A height too small to see


class Units:
    """Resident = float32((y - offset) * factor), where y is 0..1 on each axis if parallel."""

    def __init__(self, table: Table, offset: float | None = None) -> None:
        """Give the `offset` of values that are resident already; else one is chosen."""
        info = table.info
        self._single = table.values.dtype.kind == "f" and table.values.dtype.itemsize == 4
        self._parallel = info.kind == DATASET_KIND_PARALLEL
        if offset is None:
            offset = 0.0 if self._parallel or self._single else offset_for(table.values)
        self.offset = offset
        self.factor = factor_for(info.y_axis.min, info.y_axis.max, offset)
        self.y_span = (info.y_axis.max - info.y_axis.min) or 1.0
        self._logarithmic = np.array([axis.scale == SCALE_LOG for axis in info.axes], bool)
        limits = np.array([[axis.min for axis in info.axes], [axis.max for axis in info.axes]])
        self._has_zero = np.array([axis.HasField("zero_at") for axis in info.axes], bool)
        self._lows, self._highs = self._straightened(limits, slice(None))

    def gives_values_of(self, other: "Units") -> bool:
        """Whether both make the same resident value of any loaded one."""
        scales = ("offset", "factor", "_logarithmic", "_has_zero", "_lows", "_highs")
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in scales)

    def bound(self, y: float) -> float:
        """One y in resident units. It is `bounds` without the array overhead."""
        scaled = min(max((y - self.offset) * self.factor, -FAR), FAR)
        return float(np.float32(scaled)) if abs(scaled) >= TINY else 0.0

    def bounds(self, y: ArrayLike) -> Doubles:
        """Any y in resident units, rounded like the data; NaN stays NaN."""
        with np.errstate(over="ignore"):
            scaled = np.clip((np.asarray(y, np.float64) - self.offset) * self.factor, -FAR, FAR)
        return np.where(np.abs(scaled) < TINY, 0, scaled).astype(np.float32).astype(np.float64)

    def axis_bound(self, axis: int, value: float) -> float:
        """A value in an axis's own units, in resident units."""
        if not self._parallel:
            return self.bound(value)
        with np.errstate(over="ignore"):
            loaded = float(np.float32(value)) if self._single else value
        low, high = float(self._lows[axis]), float(self._highs[axis])
        if low < high and not self._logarithmic[axis]:  # The usual case, without array overhead
            return self.bound((loaded - low) / (high - low))
        with np.errstate(over="ignore"):
            return self.bound(self._normalised(np.array([[loaded]]), slice(axis, axis + 1)).item())

    def axis_values(self, samples: Integers, resident: NDArray[Any]) -> Doubles:
        """Resident values, shaped (lines, samples), in each axis's own units."""
        if not self._parallel:
            return self.to_y(resident)
        values: Doubles = self._lows[samples] + resident * (self._highs - self._lows)[samples]
        logarithmic = self._logarithmic[samples]
        values[:, logarithmic] = np.exp(values[:, logarithmic])
        values[(resident == 0) & self._has_zero[samples]] = 0
        return values

    def to_y(self, resident: NDArray[Any]) -> Doubles:
        return resident.astype(np.float64) / self.factor + self.offset

    def to_resident(self, part: NDArray[Any]) -> Floats:
        """Loaded values, shaped (lines, samples), as a `LineSource` gives them."""
        if self._parallel:
            part = self._normalised(np.where(np.isfinite(part), part, np.nan), slice(None))
        elif self.offset or self.factor != 1:
            part = (part.astype(np.float64) - self.offset) * self.factor
        resident: Floats = part.astype(np.float32)
        sizes = np.abs(resident)
        np.copyto(resident, 0, where=sizes < TINY)
        np.copyto(resident, np.nan, where=sizes == np.inf)
        return resident

    def _straightened(self, values: NDArray[Any], axes: slice) -> Doubles:
        straight: Doubles = values.astype(np.float64)
        logarithmic = self._logarithmic[axes]
        with np.errstate(divide="ignore"):
            straight[:, logarithmic] = np.log(np.maximum(straight[:, logarithmic], 0))
        return straight

    def _normalised(self, values: NDArray[Any], axes: slice) -> Doubles:
        above = self._straightened(values, axes) - self._lows[axes]
        spans = self._highs[axes] - self._lows[axes]
        # An axis with one value has it in the middle.
        normalised: Doubles = 0.5 + np.sign(above)
        np.divide(above, spans, out=normalised, where=spans > 0)
        if (has_zero := self._has_zero[axes]).any():
            # Zero lies at the foot, and a bound above it, however small, must stay above it.
            own = values[:, has_zero]
            heights = np.where(own > 0, np.maximum(normalised[:, has_zero], _ABOVE_ZERO), -np.inf)
            normalised[:, has_zero] = np.where(own == 0, 0, np.where(np.isnan(own), own, heights))
        return normalised


@dataclass(frozen=True)
class ResidentSource(ValuesSource):
    """A table's values as a `LineSource`: in float32 and in resident units."""

    units: Units

    def read(self, start: int, stop: int) -> Floats:
        checkpoint()
        return self.units.to_resident(self.values.read(start, stop))


def offset_for(values: Values) -> float:
    """The median if most values are far from 0 for their spread; else 0, which costs no digits."""
    lines, samples = values.shape
    run = max(1, 2048 // samples)
    starts = np.unique(np.linspace(0, lines - 1, 64).astype(int))
    picked = np.concatenate([values.read(i, min(i + run, lines)).ravel() for i in starts.tolist()])
    picked = picked[np.isfinite(picked) & (picked != 0)].astype(np.float64)  # 0 often means missing
    if not len(picked):
        return 0.0
    low, middle, high = np.quantile(picked, [0.1, 0.5, 0.9], method="nearest")
    return float(middle) if max(low, -high) > 16 * (high - low) else 0.0


def factor_for(low: float, high: float, offset: float) -> float:
    """A power of two, which scales exactly, that brings values well within float32's range."""
    reach = max(high - offset, offset - low)
    if reach == 0 or 2.0**-40 <= reach <= 2.0**100:
        return 1.0
    return math.ldexp(1.0, min((100 if reach > 1 else 0) - math.frexp(reach)[1], 1000))
