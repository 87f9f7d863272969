"""`Raster`'s definition of line density, a line and a pixel at a time."""

import math

import numpy as np

from linebrush_kernels.geometry import DENSITY_UNIT, FARTHEST_ROW


def rows_at_knots(values, raster):
    left = values[:, raster.samples].astype(float)
    right = values[:, np.minimum(raster.samples + 1, values.shape[1] - 1)].astype(float)
    between = left * (1 - raster.fractions) + right * raster.fractions
    heights = np.where(raster.fractions > 0, between, left).astype(np.float32)
    with np.errstate(over="ignore"):
        rows = np.floor((heights - np.float32(raster.bottom)) * np.float32(raster.rows_per_y))
    return np.clip(rows.astype(float), -FARTHEST_ROW, FARTHEST_ROW)


def _runs(rows, columns):
    """(column, rows covered) for each unbroken run of one line in each column."""
    run = []
    for knot, (row, column) in enumerate(zip(rows, columns, strict=True)):
        if math.isnan(row):
            continue
        run.append(row)
        end = rows[knot + 1] if knot + 1 < len(rows) else math.nan
        if math.isnan(end):
            yield column, run
            run = []
            continue
        width = columns[knot + 1] - column
        for step in range(width):
            enter, leave = (
                row + math.floor((end - row) * (s / width) + 0.5) for s in (step, step + 1)
            )
            yield column + step, [*run, enter, leave - np.sign(leave - enter)]
            run = []


def density(values, raster):
    image = np.zeros((raster.width, raster.height), np.int64)
    distinct, copies = np.unique(
        np.nan_to_num(rows_at_knots(values, raster), nan=0.5), axis=0, return_counts=True
    )
    for rows, count in zip(
        np.where(distinct == 0.5, np.nan, distinct).tolist(), copies, strict=True
    ):
        for column, covered in _runs(rows, raster.columns.tolist()):
            low, high = int(min(covered)), int(max(covered))
            weight = max(1, int(DENSITY_UNIT / (high - low + 1))) if raster.normalised else 1
            image[column, max(low, 0) : max(high + 1, 0)] += weight * count
    return image
