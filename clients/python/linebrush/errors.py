"""What calls raise."""

from typing import Any

from linebrush.shared.messages import ERROR_TRAILER
from linebrush.v1.error_pb2 import Error


class LinebrushError(Exception):
    """A call failed. `reason` is a stable code; `field` and `choices` say what to change."""

    def __init__(self, error: Error, sequence: int | None = None) -> None:
        super().__init__(error.message)
        self._error = error
        self.status, self.reason, self.field = error.status, error.reason, error.field
        self.choices = list(error.choices)
        self.sequence = sequence
        """On a stream, the number of the request that failed."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._error, self.sequence)


class InvalidArgumentError(LinebrushError, ValueError):
    """The request or the file is at fault."""


class NotFoundError(LinebrushError, LookupError):
    """There is no such dataset."""


class AccessError(LinebrushError):
    """The token is wrong, or does not allow this."""


class UnavailableError(LinebrushError, ConnectionError):
    """The server cannot be reached or is not ready; the call can be tried again."""


_CLASSES: dict[str, type[LinebrushError]] = {
    "INVALID_ARGUMENT": InvalidArgumentError,
    "NOT_FOUND": NotFoundError,
    "UNAUTHENTICATED": AccessError,
    "PERMISSION_DENIED": AccessError,
    "UNAVAILABLE": UnavailableError,
}


def from_message(error: Error, sequence: int | None = None) -> LinebrushError:
    return _CLASSES.get(error.status, LinebrushError)(error, sequence)


def from_rpc(failure: Any, address: str) -> LinebrushError:
    for key, value in failure.trailing_metadata() or ():
        if key == ERROR_TRAILER:
            return from_message(Error.FromString(value))
    status, message = failure.code().name, failure.details()
    if status == "UNAVAILABLE":
        question = "is that its gRPC port, and does `tls` match?"
        message = f"No linebrush server answers at {address}; {question} ({message})"
    return from_message(Error(status=status, reason=status, message=message))
