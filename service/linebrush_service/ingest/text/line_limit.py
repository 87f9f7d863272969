"""Refusing a text file of too many lines before all of it is parsed.

Rows are lines in only one layout, so the layout is first told from the start of the file.
"""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace

import numpy as np
from polars.exceptions import PanicException, PolarsError

from linebrush_service.core.errors import ServiceError
from linebrush_service.ingest.layouts.recognition import find_lines
from linebrush_service.ingest.reading import Reading
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.text.blocks import Body, WiderRowError

START_BYTES = 4 << 20
_WIDER_THAN_LONG_DATA = 20  # Columns
_REPEATS = 5  # Rows for each allowed line, in which the ids of long data must show that they repeat


def rows_are_lines(
    body: Body, row_bytes: float, reading: Reading, sheet_of: Callable[[Body, Reading], Sheet]
) -> bool:
    """False too where it is not worth finding out. Refuses if the start has too many lines."""
    limits, size = reading.limits, body.stop - body.start
    allowed_bytes, wanted = limits.max_lines * row_bytes, START_BYTES
    if body.width <= _WIDER_THAN_LONG_DATA and not reading.options.layout:
        wanted = max(wanted, int(_REPEATS * allowed_bytes))
    if size < allowed_bytes or size < 2 * wanted:
        return False
    with body.path.open("rb") as file:
        file.seek(body.start + wanted)
        start = replace(body, stop=min(body.stop, file.tell() + len(file.readline(size))))
    unlimited = limits.model_copy(update={"max_lines": size})
    trial = Reading(deepcopy(reading.options), unlimited, reading.scratch)
    try:
        with np.errstate(invalid="ignore"):
            lines = find_lines(sheet_of(start, trial)).values.shape[0]
    except (ServiceError, WiderRowError, PolarsError, PanicException):
        return False  # Reading the whole file says what is wrong, if anything is.
    check_lines_so_far(lines, reading)
    return any((c.option, c.value) == ("layout", "rows") for c in trial.draft.reading)


def check_lines_so_far(lines: int, reading: Reading) -> None:
    reading.limits.check("max_lines", lines, "lines, in the first part of the file alone,")
