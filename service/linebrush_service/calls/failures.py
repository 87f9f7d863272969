"""From any exception to the `Error` message."""

import logging

from starlette.responses import JSONResponse, Response

from linebrush.shared.json_form import JsonFormError, to_json
from linebrush.v1.error_pb2 import Error
from linebrush_kernels.errors import ClusterUnavailableError
from linebrush_service.core.errors import ServiceError, Status, invalid, out_of_memory
from linebrush_service.storage.disk import is_disk_full

log = logging.getLogger(__name__)

HTTP_CODES: dict[Status, int] = {
    "INVALID_ARGUMENT": 400,
    "FAILED_PRECONDITION": 400,
    "UNAUTHENTICATED": 401,
    "PERMISSION_DENIED": 403,
    "NOT_FOUND": 404,
    "UNIMPLEMENTED": 405,
    "ALREADY_EXISTS": 409,
    "ABORTED": 409,
    "RESOURCE_EXHAUSTED": 429,
    "CANCELLED": 499,
    "INTERNAL": 500,
    "DATA_LOSS": 500,
    "UNAVAILABLE": 503,
    "DEADLINE_EXCEEDED": 408,
}


def explained(exception: Exception) -> ServiceError:
    if isinstance(exception, ServiceError):
        return exception
    if isinstance(exception, JsonFormError):
        return invalid(exception.field, exception.problem, exception.reason)
    if isinstance(exception, ClusterUnavailableError):
        return ServiceError("UNAVAILABLE", "CLUSTER_UNAVAILABLE", str(exception))
    if isinstance(exception, MemoryError):
        problem = f"The server is out of memory; delete a dataset or ask for less. {exception}"
        return out_of_memory(problem.strip())
    if is_disk_full(exception):
        problem = (
            "The server's disk is full, so nothing was changed; delete a dataset or free space."
        )
        return ServiceError("RESOURCE_EXHAUSTED", "DISK_FULL", problem)
    log.error("call crashed", exc_info=exception)
    return ServiceError("INTERNAL", "INTERNAL", "The server failed; its log has the details.")


def error_message(exception: Exception) -> Error:
    error = explained(exception)
    return Error(
        code=HTTP_CODES[error.status],
        status=error.status,
        reason=error.reason,
        message=_encodable(str(error)),
        field=_encodable(error.field),
        choices=map(_encodable, error.choices),
        cell=error.cell,
        readings=error.readings,
    )


def error_response(error: Error) -> Response:
    headers = {"WWW-Authenticate": "Bearer"} if error.code == 401 else {}
    if error.reason in ("QUEUE_FULL", "TOO_MANY_STREAMS", "NOT_READY", "CLUSTER_UNAVAILABLE"):
        headers["Retry-After"] = "1"
    return JSONResponse({"error": to_json(error)}, error.code, headers)


def _encodable(text: str) -> str:
    """JSON can carry half of a surrogate pair into a message, and protobuf refuses that."""
    return text.encode(errors="backslashreplace").decode()
