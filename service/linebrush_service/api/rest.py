"""The REST adapter."""

import json
import re
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import partial
from typing import Any
from urllib.parse import quote

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse
from google.protobuf.message import Message
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from linebrush.json_form import from_json, load_json, to_json
from linebrush.v1.dataset_pb2 import UploadHeader
from linebrush_service.api.context import Context
from linebrush_service.api.dispatcher import Dispatcher
from linebrush_service.api.failures import error_response
from linebrush_service.api.openapi import openapi_document
from linebrush_service.api.operation import Operation
from linebrush_service.api.operations import BRUSH, CALLS, UPLOAD
from linebrush_service.api.queries import query_to_json
from linebrush_service.api.websocket import brush_socket
from linebrush_service.errors import ServiceError, invalid, quoted
from linebrush_service.viewer import add_viewer

Endpoint = Callable[[Dispatcher, Operation, Context, Request], Awaitable[Response]]

_INLINE_BYTES = 1 << 18  # Larger replies are turned into JSON off the event loop.


def rest_app(dispatcher: Dispatcher) -> FastAPI:
    # FastAPI's documentation pages load scripts from a CDN.
    app = FastAPI(docs_url=None, redoc_url=None, redirect_slashes=False)
    app.openapi = openapi_document  # type: ignore[method-assign]
    app.add_exception_handler(HTTPException, _no_route)

    @app.get("/healthz")
    async def alive() -> Response:
        return JSONResponse({"status": "ok"})

    @app.get("/readyz")
    async def ready() -> Response:
        if dispatcher.context is None:
            return error_response(
                ServiceError("UNAVAILABLE", "NOT_READY", "The server is starting.")
            )
        return JSONResponse({"status": "ready"})

    _add_route(app, dispatcher, UPLOAD, _upload)
    for operation in CALLS:
        _add_route(app, dispatcher, operation, _call)
    app.add_api_websocket_route(BRUSH.path, brush_socket(dispatcher))
    add_viewer(app)
    return app


def _add_route(app: FastAPI, dispatcher: Dispatcher, operation: Operation, body: Endpoint) -> None:
    async def admitted(request: Request) -> Response:
        try:
            context = dispatcher.admit(operation, request.headers.get("authorization"))
            return await body(dispatcher, operation, context, request)
        except ClientDisconnect:
            return error_response(ServiceError("CANCELLED", "DISCONNECTED", "The client left."))
        except Exception as exception:
            return error_response(exception)

    app.add_api_route(operation.path, admitted, methods=[operation.verb], name=operation.name)


async def _no_route(request: Request, exception: Exception) -> Response:
    problem = f"There is no {request.method} {quoted(request.url.path)}; see /openapi.json."
    if not isinstance(exception, HTTPException) or exception.status_code != 405:
        return error_response(ServiceError("NOT_FOUND", "ROUTE_NOT_FOUND", problem))
    response = error_response(ServiceError("UNIMPLEMENTED", "METHOD_NOT_ALLOWED", problem))
    response.headers.update(exception.headers or {})
    return response


async def _upload(
    dispatcher: Dispatcher, operation: Operation, context: Context, request: Request
) -> Response:
    query = query_to_json(request.query_params.multi_items(), UploadHeader.DESCRIPTOR)
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        problem = "Send the file itself as the body, not a form: curl --data-binary @FILE."
        raise invalid("", problem, "MALFORMED_REQUEST")
    chunks = _limited_body(dispatcher, request, "max_file_bytes")
    return _json(await dispatcher.upload(context, from_json(query, UploadHeader()), chunks))


async def _call(
    dispatcher: Dispatcher, operation: Operation, context: Context, request: Request
) -> Response:
    chunks = _limited_body(dispatcher, request, "max_message_bytes")
    parse = partial(_parse, operation, request, b"".join([chunk async for chunk in chunks]))
    if operation.method.server_streaming:
        return await _download(operation, dispatcher.stream(context, operation, parse))
    response = await dispatcher.call(context, operation, parse)
    body = getattr(response, operation.body_field) if operation.body_field else response
    if isinstance(body, bytes):
        return Response(body, media_type=response.content_type)
    if body.ByteSize() <= _INLINE_BYTES:
        return _json(body)
    return await dispatcher.run(operation, partial(_json, body))


async def _limited_body(
    dispatcher: Dispatcher, request: Request, limit: str
) -> AsyncIterator[bytes]:
    dispatcher.settings.check(limit, int(request.headers.get("content-length", 0)), "bytes")
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        dispatcher.settings.check(limit, size, "bytes")
        yield chunk


def _parse(operation: Operation, request: Request, body: bytes) -> Message:
    message, query = operation.request_type(), request.query_params.multi_items()
    if operation.verb != "POST":
        from_json(query_to_json(query, message.DESCRIPTOR), message)
    elif query:
        problem = f"Put {quoted(query[0][0])} in the JSON body; this route takes no parameters."
        raise invalid("", problem, "UNKNOWN_FIELD")
    elif body.strip():
        from_json(load_json(body), message)
    for name, value in request.path_params.items():
        if getattr(message, name) not in ("", value):
            raise invalid(name, "It differs from the one in the path; leave it out.")
        setattr(message, name, value)
    return message


def _json(message: Message) -> Response:
    return Response(
        json.dumps(to_json(message), separators=(",", ":")), media_type="application/json"
    )


async def _download(operation: Operation, responses: AsyncIterator[Any]) -> Response:
    first = await anext(responses)  # Before the headers, so that an error can still be one.

    async def chunks() -> AsyncIterator[bytes]:
        yield getattr(first, operation.body_field)
        async for response in responses:
            yield getattr(response, operation.body_field)

    plain = re.sub(r"[^A-Za-z0-9._-]", "_", first.filename)
    disposition = (
        f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(first.filename, safe='')}"
    )
    headers = {"Content-Disposition": disposition}
    return StreamingResponse(chunks(), media_type=first.content_type, headers=headers)
