"""An `Error` as a gRPC status. Clients drop a status whose trailers exceed about 8 KB."""

import grpc
from google.rpc import error_details_pb2, status_pb2
from grpc_status import rpc_status

from linebrush.shared.messages import ERROR_TRAILER
from linebrush.v1.error_pb2 import Error

_SUMMARY_BYTES = 500  # It stands there twice, and percent-encoding can triple one of them.
_FIELD_BYTES = 300
_MESSAGE_BYTES = 2000
_ERROR_BYTES = 3300  # Base64 adds a third.


def grpc_status(error: Error) -> tuple[grpc.StatusCode, str, tuple[tuple[str, bytes], ...]]:
    """The code, the details and the trailers."""
    error = _shortened(error)
    code, summary = grpc.StatusCode[error.status], _cut(error.message, _SUMMARY_BYTES)
    status = status_pb2.Status(code=code.value[0], message=summary)
    status.details.add().Pack(
        error_details_pb2.ErrorInfo(
            reason=error.reason, domain="linebrush", metadata={"field": error.field}
        )
    )
    standard = rpc_status.to_status(status).trailing_metadata
    return code, summary, (*standard, (ERROR_TRAILER, error.SerializeToString()))


def _shortened(error: Error) -> Error:
    short = Error(code=error.code, status=error.status, reason=error.reason)
    short.message = _cut(error.message, _MESSAGE_BYTES)
    short.field = _cut(error.field, _FIELD_BYTES)
    for choice in error.choices:
        if short.ByteSize() + len(choice.encode()) > _ERROR_BYTES:
            kept, total = len(short.choices), len(error.choices)
            short.message += f" (Only {kept:,} of {total:,} choices fit here; REST gives all.)"
            break
        short.choices.append(choice)
    return short


def _cut(text: str, size: int) -> str:
    data = text.encode()
    return text if len(data) <= size else data[:size].decode(errors="ignore") + "…"
