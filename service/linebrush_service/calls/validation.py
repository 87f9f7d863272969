"""The checks that the proto itself states: see `Rule` in rules.proto."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from linebrush.shared.json_form import real_oneofs
from linebrush.v1 import rules_pb2
from linebrush.v1.brush_pb2 import Point
from linebrush.v1.recipe_pb2 import LineClass, Step
from linebrush_kernels.jobs import checkpoint
from linebrush_service.core.classes import check_classes, check_classes_in
from linebrush_service.core.errors import ServiceError, invalid
from linebrush_service.core.limits import Limits

# What must hold of a list as a whole, by the type of its items
_LIST_CHECKS: dict[Any, Callable[[Any, Limits, str], None]] = {
    LineClass.DESCRIPTOR: check_classes,
    Step.DESCRIPTOR: check_classes_in,
}
_REALS = (FieldDescriptor.TYPE_DOUBLE, FieldDescriptor.TYPE_FLOAT)
_POINT_BYTES = Point(x=0, y=0).ByteSize()


class _Check(NamedTuple):
    """What is asked of one field, read from its descriptor once, since that is slow."""

    name: str
    repeated: bool
    limit: str
    item: Callable[[Any, Limits], None] | None
    is_list_of_any_reals: bool  # Then a finite sum shows all to be sound.


class _Plan(NamedTuple):
    required: frozenset[Any]
    oneofs: list[Any]
    checks: dict[Any, _Check]


def rule_of(field: Any) -> rules_pb2.Rule:
    rule: rules_pb2.Rule = field.GetOptions().Extensions[rules_pb2.rule]
    return rule


@cache
def _plan(descriptor: Any) -> _Plan:
    checks = {field: _check_of(field) for field in descriptor.fields}
    required = frozenset(field for field in descriptor.fields if rule_of(field).required)
    return _Plan(required, real_oneofs(descriptor), checks)


def _check_of(field: Any) -> _Check:
    rule = rule_of(field)
    is_bounded = rule.HasField("min") or rule.HasField("max")
    any_reals = field.is_repeated and field.type in _REALS and not is_bounded
    return _Check(field.json_name, field.is_repeated, rule.limit, _item_check(field), any_reals)


def _item_check(field: Any) -> Callable[[Any, Limits], None] | None:
    if field.message_type is Point.DESCRIPTOR:
        return _check_point
    if field.message_type:
        return None if field.message_type.GetOptions().map_entry else validate
    if field.enum_type:
        return partial(_check_enum, field.enum_type)
    rule = rule_of(field)
    low = rule.min if rule.HasField("min") else -math.inf
    high = rule.max if rule.HasField("max") else math.inf
    is_bounded = (low, high) != (-math.inf, math.inf)
    return partial(_check_number, low, high) if field.type in _REALS or is_bounded else None


def validate(message: Message, limits: Limits) -> None:
    checkpoint()
    plan, fields = _plan(message.DESCRIPTOR), dict(message.ListFields())
    if unknown := UnknownFieldSet(message):
        problem = f"Field number {unknown[0].field_number} is unknown; is the client newer?"
        raise invalid("", problem, "UNKNOWN_FIELD")
    if missing := plan.required.difference(fields):
        name = min(missing, key=lambda field: field.number).json_name
        raise invalid(name, "It is required.", "MISSING_FIELD")
    for oneof in plan.oneofs:
        if message.WhichOneof(oneof.name) is None:
            names = ", ".join(field.json_name for field in oneof.fields)
            raise invalid("", f"Give one of {names}.", "MISSING_FIELD")
    for field, value in fields.items():
        name, repeated, limit, check, is_list_of_any_reals = plan.checks[field]
        if limit:
            limits.check(limit, len(value), name, name)
            if check_list := _LIST_CHECKS.get(field.message_type):
                check_list(value, limits, name)
        if check is None or (is_list_of_any_reals and math.isfinite(sum(value))):
            continue
        for number, item in enumerate(value if repeated else [value]):
            try:  # Not `within`: this runs for every field of every frame, and `try` is free.
                check(item, limits)
            except ServiceError as error:
                error.place_within(f"{name}[{number}]" if repeated else name)
                raise


def _check_point(point: Point, limits: Limits) -> None:
    """A lasso has thousands, so a sound one is told at a glance."""
    is_whole = point.ByteSize() == _POINT_BYTES and point.HasField("x") and point.HasField("y")
    if not (is_whole and math.isfinite(point.x + point.y)):
        validate(point, limits)


def _check_enum(enum: Any, number: int, _: Limits) -> None:
    if number not in enum.values_by_number:
        raise invalid("", f"{number} is no value of {enum.name}.")


def _check_number(low: float, high: float, number: float, _: Limits) -> None:
    if not math.isfinite(number):
        raise invalid("", f"It must be a finite number, not {number}.")
    if not low <= number <= high:
        allowed = f"from {low:,.15g} to {high:,.15g}"
        if math.isinf(low) or math.isinf(high):
            allowed = f"at least {low:,.15g}" if math.isinf(high) else f"at most {high:,.15g}"
        raise invalid("", f"It must be {allowed}, not {number:,.15g}.")
