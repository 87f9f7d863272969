"""The histogram of distances from the median line."""

import numpy as np

from linebrush.v1.selection_pb2 import Histogram
from linebrush_kernels.arrays import Integers
from linebrush_kernels.lines import Mask
from linebrush_service.core.selection import Selection
from linebrush_service.grouping.distances import shown_distances

DEFAULT_BINS = 50


def distance_histogram(selection: Selection, bins: int, bulk: bool = False) -> Histogram:
    if not selection.count or not selection.distance_extent().size:
        return Histogram()
    lines = selection.dataset.lines
    _, low, high = shown_distances(selection, bulk)
    if low == high:  # Equal distances go in the first bin of a range that is not empty.
        high = low + max(low, 1.0)

    def count(mask: Mask) -> Integers:
        return lines.bin_summary(selection.distances(), mask, low, high, bins).counts.copy()

    selected, everywhere = selection.remember(
        ("histogram", bins, bulk), lambda: (count(selection.mask), count(lines.all_lines()))
    )
    return Histogram(
        edges=np.linspace(low, high, bins + 1).tolist(),
        counts=selected.tolist(),
        dataset_counts=everywhere.tolist(),
        outside=selection.distance_extent().size - int(selected.sum()),
    )
