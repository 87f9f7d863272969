"""Checks of the indices and lengths that kernels will trust.

One read outside an array ends the CUDA context, and every dataset with it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from linebrush_kernels.arrays import Integers
from linebrush_kernels.cuda.gpu import DeviceArray
from linebrush_kernels.cuda.program import WARP
from linebrush_kernels.geometry import Position, Raster


def require_fit(fits: object) -> None:
    if not fits:
        raise IndexError("An argument does not fit the dataset's lines and samples.")


@dataclass(frozen=True)
class Shape:
    """Each method returns its argument, once it is known to fit a dataset of this shape."""

    sample_count: int
    stride: int

    def mask(self, mask: DeviceArray) -> DeviceArray:
        require_fit(mask.size * WARP == self.stride)
        return mask

    def vector(self, vector: DeviceArray) -> DeviceArray:
        require_fit(vector.size == self.stride)
        return vector

    def position(self, position: Position) -> Position:
        require_fit(0 <= position.sample < self.sample_count - (position.fraction != 0))
        return position

    def samples(self, samples: ArrayLike) -> Integers:
        numbers = np.asarray(samples, np.int64)
        require_fit(np.all((numbers >= 0) & (numbers < self.sample_count)))
        return numbers

    def starts(self, starts: Integers, count: int) -> Integers:
        """Where each sample's share of `count` items begins, and the last one's ends."""
        require_fit(len(starts) == self.sample_count + 1)
        require_fit(np.diff(starts, prepend=0, append=count).min() >= 0)
        return starts

    def raster(self, raster: Raster) -> Raster:
        require_fit(len(raster.samples) == len(raster.fractions) == len(raster.columns))
        self.samples([raster.samples, raster.samples + (raster.fractions != 0)])
        require_fit(np.diff(raster.columns, prepend=0, append=raster.width - 1).min() >= 0)
        return raster
