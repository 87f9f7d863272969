"""Small facts about the API's messages."""

from typing import Any

ERROR_TRAILER = "linebrush-error-bin"  # The gRPC trailer that holds an `Error`


def given(message: Any, field: str) -> float | None:
    """An optional number's value, or None if it was left out."""
    return getattr(message, field) if message.HasField(field) else None
