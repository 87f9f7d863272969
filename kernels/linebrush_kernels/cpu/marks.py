"""Drawing a block of lines into a strip of pixel columns.

A run of rows is two marks in a column, shaped (columns, height + 1), which is summed at the end.
`runs` holds for each line its latest, lowest and highest row in the strip's first column, then a
row of working space.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.geometry import DENSITY_UNIT, FARTHEST_ROW
from linebrush_kernels.jit import kernel

Grid = tuple[float, float]  # (bottom, rows_per_y)


@kernel
def row_of(value: Any, grid: Grid) -> Any:
    return np.floor((value - np.float32(grid[0])) * np.float32(grid[1]))


@kernel
def _finite_row(value: Any, grid: Grid) -> float:
    row = np.float64(row_of(value, grid))
    return FARTHEST_ROW if row > FARTHEST_ROW else -FARTHEST_ROW if row < -FARTHEST_ROW else row


@kernel
def weight(rows: float, normalised: bool) -> float:
    share = DENSITY_UNIT / rows if normalised else 1.0
    return share if share > 1 else 1.0


@kernel
def cover(enter: float, leave: float) -> tuple[float, float]:
    """The lowest and highest row of a step from `enter` to `leave`, which is left out."""
    return (leave + 1 if leave < enter else enter), (leave - 1 if leave > enter else enter)


@kernel
def _clamp(row: float, height: float) -> np.int32:
    """The row, kept within the grid.

    NaN becomes 0, so the two marks of a missing line cancel, as do those of a hidden one.
    """
    row = row if row > 0 else 0.0
    return np.int32(row if row < height else height)


@kernel
def extend_runs(
    marks: Integers, values: Floats, grid: Grid, runs: Doubles, normalised: bool
) -> None:
    """Move each line on to a knot in the first column, drawing the runs that a gap ends."""
    latest = runs[0]
    low = runs[1]
    high = runs[2]
    height = marks.shape[1] - 1.0
    broken = 0
    for i in range(len(values)):
        broken += (values[i] != values[i]) & (latest[i] == latest[i])
    for i in range(len(values) if broken else 0):
        if values[i] != values[i] and latest[i] == latest[i]:
            each = int(weight(high[i] - low[i] + 1, normalised))
            marks[0, _clamp(low[i], height)] += each
            marks[0, _clamp(high[i] + 1, height)] -= each
    for i in range(len(values)):
        row = _finite_row(values[i], grid)
        # Comparisons with NaN fail, so a gap ends a run and the next value starts one.
        latest[i] = row
        low[i] = low[i] if low[i] < row else row
        high[i] = high[i] if high[i] > row else row


@kernel
def draw_runs(
    marks: Integers,
    shares: Doubles,
    runs: Doubles,
    ends: Floats,
    grid: Grid,
    scratch: NDArray[np.uint32],
    normalised: bool,
) -> None:
    """Draw the runs, and the segments that take them on to `ends` at the next strip."""
    latest, low, high, rises = runs[0], runs[1], runs[2], runs[3]
    opens, closes, weights = scratch[0], scratch[1], scratch[2]
    height = marks.shape[1] - 1.0
    for i in range(len(ends)):
        rises[i] = _finite_row(ends[i], grid) - latest[i]
    for column in range(len(marks)):
        before, after = shares[column], shares[column + 1]
        if column == 0:
            for i in range(len(ends)):
                lowest, highest = cover(latest[i], latest[i] + np.floor(rises[i] * after + 0.5))
                low[i] = low[i] if low[i] < lowest else lowest
                high[i] = high[i] if high[i] > highest else highest
        else:
            for i in range(len(ends)):
                enter = latest[i] + np.floor(rises[i] * before + 0.5)
                low[i], high[i] = cover(enter, latest[i] + np.floor(rises[i] * after + 0.5))
        for i in range(len(ends)):
            opens[i], closes[i] = _clamp(low[i], height), _clamp(high[i] + 1, height)
        if normalised:
            for i in range(len(ends)):
                weights[i] = np.int32(weight(high[i] - low[i] + 1, normalised))
        column_marks = marks[column]
        for i in range(len(ends)):
            each = np.int64(weights[i]) if normalised else 1
            column_marks[opens[i]] += each
            column_marks[closes[i]] -= each


@kernel
def sum_marks(marks: Integers, image: Integers) -> None:
    for column in range(len(marks)):
        total = 0
        for row in range(image.shape[1]):
            total += marks[column, row]
            image[column, row] = total
