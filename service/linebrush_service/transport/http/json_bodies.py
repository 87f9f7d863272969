"""Requests and replies as JSON text, for REST and the WebSocket."""

import json
import marshal
import re
from contextlib import suppress
from functools import cache
from typing import Any

from google.protobuf.message import Message
from pybase64 import b64encode_as_string

from linebrush.shared.json_form import JsonFormError, load_json, to_json
from linebrush_kernels.jobs import checkpoint
from linebrush_service.calls.validation import rule_of
from linebrush_service.core.errors import ServiceError, invalid, within
from linebrush_service.core.limits import Limits

MAX_NESTING = 32  # No flag raises it, since no message of the API is half as deep.

_SMALL_BYTES = 1 << 16
_PIECE = 1 << 13
_FEWEST_PACKED = 16
_BRACKETS_AND_STRINGS = re.compile(r'[\[\]{}]|"(?:[^"\\]|\\.?)*+"?', re.DOTALL)
_ENCODER = json.JSONEncoder(separators=(",", ":"))


class _PackedList(bytes):
    """A long list of points, marshalled.

    A million objects would take 250 MB, and the garbage collector would stop all threads for them.
    """


class _StoppableObject(dict[str, Any]):
    """A JSON object that has a checkpoint where it is read."""

    def items(self) -> Any:
        checkpoint()
        return [(key, _unpacked(value)) for key, value in super().items()]


def _stoppable(parsed: dict[str, Any]) -> dict[str, Any]:
    """A long request takes seconds."""
    checkpoint()
    if not any(type(value) is list for value in parsed.values()):
        return parsed
    return _StoppableObject({key: _packed(value) for key, value in parsed.items()})


def _packed(value: Any) -> Any:
    if type(value) is list and _FEWEST_PACKED <= len(value) <= _PIECE and type(value[0]) is dict:
        with suppress(ValueError):  # Its objects hold lists, so they are not points.
            return _PackedList(marshal.dumps(value))
    return value


def _unpacked(value: Any) -> Any:
    return marshal.loads(value) if type(value) is _PackedList else value


def json_text(message: Message) -> str:
    """A long list is encoded in pieces, since no other thread runs during one call of C code."""
    members, fields = {}, dict(message.ListFields())
    for field in [field for field in fields if _holds_bytes(field)]:
        value = fields.pop(field)  # Base64 has nothing for an encoder to search for and escape.
        members[field.json_name] = (
            [json_text(value)] if field.message_type else ['"', b64encode_as_string(value), '"']
        )
    if members:
        message = type(message)(**{field.name: value for field, value in fields.items()})
    document = {key: value for key, value in to_json(message).items() if key not in members}
    for key in [key for key, one in document.items() if type(one) is list and len(one) > _PIECE]:
        items = document.pop(key)
        pieces = (items[start : start + _PIECE] for start in range(0, len(items), _PIECE))
        members[key] = ["[", ",".join(_ENCODER.encode(piece)[1:-1] for piece in pieces), "]"]
    parts = [_ENCODER.encode(document)[:-1]]
    for number, (key, text) in enumerate(members.items(), len(document)):
        parts += ["," * bool(number), f'"{key}":', *text]
    return "".join([*parts, "}"])


@cache
def _holds_bytes(field: Any) -> bool:
    """Whether it is a bitmap or an image, or a reply that has one."""
    inner = field.message_type.fields if field.message_type else [field]
    return not field.is_repeated and any(
        one.type == one.TYPE_BYTES and not one.is_repeated for one in inner
    )


def json_document(text: str | bytes, descriptor: Any, limits: Limits) -> Any:
    """Parsed JSON. A list that is far too long is refused here, before it is slowly converted."""
    if len(text) <= _SMALL_BYTES:
        return load_json(text)
    limits.check("max_message_bytes", len(text), "bytes")
    document = load_json(text, _stoppable)
    _check_lengths(document, descriptor, limits)
    return document


def blame_nesting(text: str | bytes, error: JsonFormError) -> JsonFormError | ServiceError:
    """What is nested too deeply fails in any case, so only a failure pays for the count."""
    start, depth = text[:_SMALL_BYTES], 0
    start = start if isinstance(start, str) else start.decode("latin-1")
    for found in _BRACKETS_AND_STRINGS.findall(start):
        depth += (found in ("[", "{")) - (found in ("]", "}"))
        if depth > MAX_NESTING:
            problem = f"The JSON is nested more deeply than the limit of {MAX_NESTING} levels."
            return invalid("", problem, "MALFORMED_REQUEST")
    return error


def _check_lengths(document: Any, descriptor: Any, limits: Limits) -> None:
    for key, value in document.items() if isinstance(document, dict) else ():
        if not isinstance(value, dict | list):
            continue
        field = next((one for one in descriptor.fields if key in (one.name, one.json_name)), None)
        if field is None:
            return  # Converting it will fail at this point.
        name = field.json_name
        if isinstance(value, list) and (limit := rule_of(field).limit):
            limits.check(limit, len(value), name, name)
        if field.message_type is None or not any(f.message_type for f in field.message_type.fields):
            continue
        for number, item in enumerate(value) if isinstance(value, list) else [(None, value)]:
            with within(name if number is None else f"{name}[{number}]"):
                _check_lengths(item, field.message_type, limits)
