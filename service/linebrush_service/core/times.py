"""Lengths of time in seconds, and time zones by name."""

from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo

from linebrush_service.core.errors import invalid, quoted

HOUR = 3600
DAY = 24 * HOUR


def zone_named(name: str, field: str) -> tzinfo:
    """UTC if the name is empty."""
    try:
        return ZoneInfo(name) if name and name.upper() != "UTC" else UTC
    except (KeyError, ValueError, OSError):
        problem = f"There is no time zone {quoted(name)}; give one such as Europe/Oslo."
        raise invalid(field, problem) from None
