"""Dates as the API counts them: in seconds since 1970, UTC."""

import re
from datetime import UTC, datetime

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_YEAR_AND_MONTH = re.compile(r"\d{4}-\d\d")  # As Plotly writes the start of a month


def seconds_of(moment: datetime) -> float:
    """A moment without a time zone is in UTC."""
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


def seconds_of_iso(text: str) -> float:
    """Raises `ValueError` unless the text is a date in ISO 8601, with a T or a space."""
    return seconds_of(
        datetime.fromisoformat(f"{text}-01" if _YEAR_AND_MONTH.fullmatch(text) else text)
    )
