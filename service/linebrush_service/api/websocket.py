"""The brush stream for browsers: a BrushRequest or BrushResponse as JSON in each text message.

Browsers cannot set headers here, and addresses end up in logs. So besides `linebrush.v1` a client
offers the subprotocol `linebrush.token.` followed by its token in unpadded base64url.
"""

import json
from base64 import urlsafe_b64decode
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import suppress
from functools import partial

from fastapi import WebSocket, WebSocketDisconnect

from linebrush.json_form import JsonFormError, from_json, load_json, to_json
from linebrush.v1.stream_pb2 import BrushRequest, BrushResponse
from linebrush_service.api.dispatcher import Dispatcher
from linebrush_service.api.failures import error_message
from linebrush_service.api.latest import answer_latest
from linebrush_service.api.operations import BRUSH
from linebrush_service.errors import ServiceError

PROTOCOL = "linebrush.v1"
TOKEN_PROTOCOL = "linebrush.token."


def brush_socket(dispatcher: Dispatcher) -> Callable[[WebSocket], Awaitable[None]]:
    async def endpoint(socket: WebSocket) -> None:
        with suppress(WebSocketDisconnect):
            await _serve(dispatcher, socket)

    return endpoint


async def _serve(dispatcher: Dispatcher, socket: WebSocket) -> None:
    protocol = PROTOCOL if PROTOCOL in socket.scope["subprotocols"] else None
    try:
        context = dispatcher.admit(BRUSH, _authorization(socket))
    except ServiceError as refusal:
        error = error_message(refusal)
        if protocol:  # A browser is told nothing about a failed handshake, but it sees close codes.
            await socket.accept(protocol)
        await socket.close(4000 + error.code, error.reason)
        return
    await socket.accept(protocol)

    async def answer(text: str | bytes) -> None:
        response: BrushResponse = await dispatcher.frame(context, partial(_parse, text))
        with suppress(RuntimeError):  # Starlette's word for a socket that has closed meanwhile
            await socket.send_text(json.dumps(to_json(response), separators=(",", ":")))

    await answer_latest(_messages(socket), answer)


def _authorization(socket: WebSocket) -> str | None:
    for offered in socket.scope["subprotocols"]:
        if offered.startswith(TOKEN_PROTOCOL):
            with suppress(ValueError):
                encoded = offered.removeprefix(TOKEN_PROTOCOL) + "=="
                return "Bearer " + urlsafe_b64decode(encoded).decode()
    return socket.headers.get("authorization")


async def _messages(socket: WebSocket) -> AsyncIterator[str | bytes]:
    while (message := await socket.receive())["type"] != "websocket.disconnect":
        yield message.get("text") or message.get("bytes") or ""


def _parse(text: str | bytes, request: BrushRequest) -> None:
    document = load_json(text)
    if isinstance(document, dict):  # First on its own, so that an error reply can repeat it
        with suppress(JsonFormError):
            from_json({"sequence": document.get("sequence")}, request)
    from_json(document, request)
