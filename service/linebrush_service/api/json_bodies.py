"""Requests and replies as JSON text, for REST and the WebSocket."""

import json
import re
from functools import cache
from typing import Any

from google.protobuf.message import Message

from linebrush.json_form import JsonFormError, load_json, to_json
from linebrush_service.api.validation import rule_of
from linebrush_service.errors import ServiceError, invalid, within
from linebrush_service.limits import Limits

MAX_NESTING = 32  # No flag raises it, since no message of the API is half as deep.

_SMALL_BYTES = 1 << 16
_PIECE = 1 << 13
_BRACKETS_AND_STRINGS = re.compile(r'[\[\]{}]|"(?:[^"\\]|\\.?)*+"?', re.DOTALL)
_ENCODER = json.JSONEncoder(separators=(",", ":"))


def json_text(message: Message) -> str:
    """A long list is encoded in pieces, since no other thread runs during one call of C code."""
    document = to_json(message)
    long = [key for key, value in document.items() if type(value) is list and len(value) > _PIECE]
    members = []
    for key in long:
        items = document.pop(key)
        pieces = (items[start : start + _PIECE] for start in range(0, len(items), _PIECE))
        members.append(f'"{key}":[{",".join(_ENCODER.encode(piece)[1:-1] for piece in pieces)}]')
    for field in _bytes_fields(message.DESCRIPTOR):  # Base64 has nothing to search for and escape.
        if field in document:
            members.append(f'"{field}":"{document.pop(field)}"')
    rest = _ENCODER.encode(document)
    return "{" + ",".join(filter(None, [rest[1:-1], *members])) + "}" if members else rest


@cache
def _bytes_fields(descriptor: Any) -> list[str]:
    single = (field for field in descriptor.fields if not field.is_repeated)
    return [field.json_name for field in single if field.type == field.TYPE_BYTES]


def json_document(text: str | bytes, descriptor: Any, limits: Limits) -> Any:
    """Parsed JSON. A list that is far too long is refused here, before it is slowly converted."""
    if len(text) <= _SMALL_BYTES:
        return load_json(text)
    limits.check("max_message_bytes", len(text), "bytes")
    document = load_json(text)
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
