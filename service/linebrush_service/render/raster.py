"""From a view to the knots and grid that kernels draw on."""

import numpy as np

from linebrush_kernels.geometry import Raster, locate_all
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.screen import Screen

LONGEST_STRIP = 32  # Columns. Only within one strip is a line that leaves the image still followed.
_INCLUSIVE = 1 - 2**-20  # Keeps the top edge in the top row


def raster_of(dataset: ResidentDataset, screen: Screen, normalised: bool) -> Raster | None:
    """With x to the right and y up, whatever the view's direction; None if it misses the data."""
    x, width, height = dataset.x, int(screen.width), int(screen.height)
    left, right = sorted((screen.x0, screen.x1))
    first, last = max(left, x[0]), min(right, x[-1])
    if first > last:
        return None
    places = np.unique(np.concatenate([[first], x[(x > first) & (x < last)], [last]]))
    strips = np.ceil(np.diff(places) / (right - left) * width / LONGEST_STRIP).astype(np.int64)
    extra = [
        np.linspace(places[j], places[j + 1], strips[j] + 1)[1:-1]
        for j in np.flatnonzero(strips > 1)
    ]
    places = np.unique(np.concatenate([places, *extra]))
    columns = np.minimum(((places - left) / (right - left) * width).astype(np.int64), width - 1)

    bottom, top = (dataset.units.bound(y) for y in sorted((screen.y0, screen.y1)))
    # A view narrower than float32 can tell still shows the one value that it holds.
    span = top - bottom or abs(screen.y1 - screen.y0) * dataset.units.factor
    rows_per_y = float(np.float32(min(max(height / span * _INCLUSIVE, 2.0**-126), 2.0**120)))
    return Raster(width, height, bottom, rows_per_y, *locate_all(x, places), columns, normalised)
