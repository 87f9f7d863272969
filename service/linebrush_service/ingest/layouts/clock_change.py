"""The hour that comes twice when the clocks go back, in times that have no offset."""

from datetime import UTC

import numpy as np
import polars as pl

from linebrush.v1.dataset_pb2 import SCALE_DATE
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_service.core.times import DAY, HOUR
from linebrush_service.ingest.dates import MOMENT, seconds_of, zone_of
from linebrush_service.ingest.reading import Reading


def with_second_pass(x: Doubles, lines: Integers | None, reading: Reading) -> Doubles:
    """The x of each row, where a line's rows that repeat the hour have been moved an hour on.

    Every time in that hour has been read as its first pass. Without `lines`, all rows are one line.
    """
    zone = str(zone_of(reading))
    if reading.draft.x_axis.scale != SCALE_DATE or zone_of(reading) is UTC:
        return x
    local = pl.Series(np.round(x * 1e6)).cast(pl.Int64).cast(MOMENT).dt.convert_time_zone(zone)
    clock = local.dt.replace_time_zone(None)
    first = seconds_of(clock.dt.replace_time_zone(zone, ambiguous="earliest"))
    second = seconds_of(clock.dt.replace_time_zone(zone, ambiguous="latest"))
    rows = np.flatnonzero(first != second)
    if not len(rows) or (x[rows] - first[rows] > 1).any():  # Offsets have told them apart.
        return x
    lines = np.zeros(len(x), np.int64) if lines is None else lines
    own = x[lines == lines[rows[0]]]
    direction = 1 if own[0] <= own[-1] else -1
    nights = pl.DataFrame({"row": rows, "line": lines[rows], "night": (x[rows] + DAY / 2) // DAY})
    moved = x.copy()
    for night in nights.group_by("line", "night").agg("row")["row"]:
        passes = night.to_numpy()[::direction]
        turns = np.flatnonzero(np.diff(x[passes]) <= 0)
        if len(turns) == 1:
            moved[passes[turns[0] + 1 :]] = second[passes[turns[0] + 1 :]]
            reading.warn("Where the clock goes back, the order of rows tells the two hours apart.")
    return moved


def may_be_clock_change(x: float, reading: Reading) -> bool:
    """Whether a time of no known zone is early on a Sunday, in a month when some clocks go back."""
    if reading.draft.x_axis.scale != SCALE_DATE or reading.options.time_zone:
        return False
    day = np.datetime64(int(x // DAY), "D")
    month = day.astype("datetime64[M]").astype(int) % 12 + 1
    is_sunday = np.is_busday(day, "Sun")
    return bool(is_sunday and month in (3, 4, 9, 10, 11) and HOUR <= x % DAY < 4 * HOUR)
