"""Requests whose fields come as query parameters."""

from collections.abc import Iterable
from typing import Any

from linebrush_service.core.errors import alternatives, invalid, quoted


def query_fields(descriptor: Any) -> dict[str, tuple[Any, ...]]:
    """Each parameter's path of fields. Those of nested messages stand beside the others."""
    paths: dict[str, tuple[Any, ...]] = {}
    for field in descriptor.fields:
        if field.message_type is None:
            paths[field.json_name] = (field,)
        else:
            nested = query_fields(field.message_type)
            paths.update({name: (field, *path) for name, path in nested.items()})
    return paths


def query_to_json(parameters: Iterable[tuple[str, str]], descriptor: Any) -> dict[str, Any]:
    paths = query_fields(descriptor)
    paths |= {path[-1].name: path for path in paths.values()}
    document: dict[str, Any] = {}
    for name, text in parameters:
        if name not in paths:
            known = alternatives(name, query_fields(descriptor))
            raise invalid("", f"There is no parameter {quoted(name)}. {known}", "UNKNOWN_FIELD")
        *parents, field = paths[name]
        target = document
        for parent in parents:
            target = target.setdefault(parent.json_name, {})
        is_flag = field.type == field.TYPE_BOOL
        value = {"true": True, "false": False}.get(text.lower(), text) if is_flag else text
        if field.is_repeated:
            target.setdefault(field.json_name, []).append(value)
        elif field.json_name in target:
            raise invalid(name, "It is given twice.")
        else:
            target[field.json_name] = value
    return document
