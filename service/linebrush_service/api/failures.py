"""From any exception to the `Error` message."""

import logging

from starlette.responses import JSONResponse, Response

from linebrush.json_form import JsonFormError, to_json
from linebrush.v1.error_pb2 import Error
from linebrush_service.errors import ServiceError, Status, invalid

log = logging.getLogger(__name__)

HTTP_CODES: dict[Status, int] = {
    "INVALID_ARGUMENT": 400,
    "FAILED_PRECONDITION": 400,
    "UNAUTHENTICATED": 401,
    "PERMISSION_DENIED": 403,
    "NOT_FOUND": 404,
    "UNIMPLEMENTED": 405,
    "ABORTED": 409,
    "RESOURCE_EXHAUSTED": 429,
    "CANCELLED": 499,
    "INTERNAL": 500,
    "DATA_LOSS": 500,
    "UNAVAILABLE": 503,
    "DEADLINE_EXCEEDED": 504,
}


def explained(exception: Exception) -> ServiceError:
    if isinstance(exception, ServiceError):
        return exception
    if isinstance(exception, JsonFormError):
        return invalid(exception.field, exception.problem, exception.reason)
    if isinstance(exception, MemoryError):
        problem = f"The server is out of memory; delete a dataset or ask for less. {exception}"
        return ServiceError("RESOURCE_EXHAUSTED", "OUT_OF_MEMORY", problem.strip())
    log.error("A request failed", exc_info=exception)
    return ServiceError("INTERNAL", "INTERNAL", "The server failed; its log has the details.")


def error_message(exception: Exception) -> Error:
    error = explained(exception)
    return Error(
        code=HTTP_CODES[error.status],
        status=error.status,
        reason=error.reason,
        message=str(error),
        field=error.field,
        choices=error.choices,
    )


def error_response(exception: Exception) -> Response:
    error = error_message(exception)
    headers = {"WWW-Authenticate": "Bearer"} if error.code == 401 else None
    return JSONResponse({"error": to_json(error)}, error.code, headers)
