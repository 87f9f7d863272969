"""The day, week or year of a date, as it stands in the id of a folded line."""

from __future__ import annotations

from datetime import UTC, datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from linebrush import arrays
from linebrush.shared.periods import LABEL_FORMATS


def period_labels(dates: Any, period: str, *, zone: str, clock: str) -> NDArray[np.str_]:
    """By the calendar of `clock`. Dates that name no zone are in `zone`; a missing one gives ""."""
    cells, places = np.unique(arrays.vector_of(dates), return_inverse=True)
    if cells.dtype.kind == "M":
        cells = cells.astype("datetime64[us]")
        if arrays.zone_of(dates):
            zone = "UTC"  # `vector_of` has converted them.
    assumed, shown = _zone(zone), _zone(clock)
    labels = [
        _moment(cell, assumed).astimezone(shown).strftime(LABEL_FORMATS[period]) if cell else ""
        for cell in cells.tolist()
    ]
    return np.array(labels, np.str_)[places]


def _zone(name: str) -> tzinfo:
    return UTC if name == "UTC" else ZoneInfo(name)  # UTC needs no database of zones.


def _moment(cell: Any, assumed: tzinfo) -> datetime:
    try:
        moment = cell if isinstance(cell, datetime) else datetime.fromisoformat(cell)
    except (TypeError, ValueError):
        problem = f"{cell!r} is neither a date nor ISO 8601 text. Parse the frame's dates first."
        raise ValueError(problem) from None
    return moment if moment.tzinfo else moment.replace(tzinfo=assumed)
