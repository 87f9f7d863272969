"""Telling a column of numbered classes or ids from the samples, where no header does."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush_service.ingest.names import Positions
from linebrush_service.ingest.sheet import Sheet

_COMPARED = 6
_MOST_CLASSES = 100


def label_columns(sheet: Sheet, numeric: Sequence[int]) -> list[int]:
    """The first column, or else the last, if it is unlike those beside it."""
    options = sheet.reading.options
    if len(numeric) < 2 or (options.HasField("labels") and not options.labels):
        return []
    ends = {"first": numeric, "last": numeric[::-1]}
    found = (
        end
        for end, (column, *beside) in ends.items()
        if column in (sheet.columns[0], sheet.columns[-1])
        and (sheet.is_code(column) or _is_unlike(sheet, column, beside))
    )
    end = next(found, "first" if options.labels else None)
    if end is None:
        sheet.reading.chose("labels", False, "Every column of numbers is a sample.")
        return []
    _report_label(sheet, end)
    return [ends[end][0]]


def without_class_column(sheet: Sheet, positions: Positions) -> Positions:
    """Under a header that merely counts the columns, the last or first may hold classes."""
    options, columns = sheet.reading.options, positions.columns
    is_count = positions.x[0] in (0, 1, 2) and (np.diff(positions.x) == 1).all()
    if positions.form not in ("numbers", "words") or not is_count or len(columns) < 4:
        return positions
    if options.HasField("labels") and not options.labels:
        return positions
    for end, kept in (("last", slice(None, -1)), ("first", slice(1, None))):
        column, *beside = columns[::-1] if end == "last" else columns
        is_outer = column == sheet.columns[-1 if end == "last" else 0]
        if is_outer and _has_classes(sheet, column, beside):
            _report_label(sheet, end)
            return Positions(columns[kept], positions.x[kept], positions.form)
    return positions


def _has_classes(sheet: Sheet, column: int, beside: Sequence[int]) -> bool:
    if sheet.kind(column) == "text":
        return True
    if not _is_whole(sheet.first_numbers(column)):
        return False
    own = sheet.numbers_where_readable(column)
    if not (own == np.round(own)).all() or len(np.unique(own)) > min(len(own) / 2, _MOST_CLASSES):
        return False
    return _is_unlike(sheet, column, beside)


def _report_label(sheet: Sheet, end: str) -> None:
    explanation = (
        f"The {end} column is read as a class label or id, not as a sample; "
        "`labels=false` makes it a sample."
    )
    sheet.reading.chose("labels", True, explanation, guess=not sheet.reading.options.labels)


def _is_unlike(sheet: Sheet, column: int, beside: Sequence[int]) -> bool:
    own = sheet.numbers(column)
    if len(beside) < 2 or len(own) < 2 or not (np.isfinite(own) & (own == np.round(own))).all():
        return False
    others = [sheet.numbers(other) for other in beside[:: len(beside) // _COMPARED + 1]]
    classes, whole = len(np.unique(own)), [_is_whole(other) for other in others]
    if not all(whole):
        # Lines that all start from 0 or 100 have a whole first sample, too.
        if classes == 1 and own[0] and column == sheet.columns[0] and not whole[0]:
            sheet.reading.warn(
                f"The first column is always {own[0]:g} and is read as a sample; "
                "`labels=true` makes it a class label."
            )
        return classes > 1 and (
            not whole[0] or classes <= len(own) / 2 or 2 * sum(whole) < len(whole)
        )
    if len(own) < 8:
        return False
    if (np.diff(own) == 1).all():
        return not (np.diff(others[0]) == 1).all()
    return 1 < classes <= len(own) / 4 and 3 * classes < np.median(
        [len(np.unique(other)) for other in others]
    )


def _is_whole(numbers: NDArray[Any]) -> bool:
    return bool(((numbers == np.round(numbers)) | np.isnan(numbers)).all())
