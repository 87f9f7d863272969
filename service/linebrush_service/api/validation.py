"""The checks that the proto itself states: see `Rule` in rules.proto."""

import math
from functools import cache
from typing import Any, NamedTuple

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from linebrush.json_form import real_oneofs
from linebrush.v1 import rules_pb2
from linebrush_service.errors import ServiceError, invalid
from linebrush_service.limits import Limits


class _Plan(NamedTuple):
    required: frozenset[Any]
    oneofs: list[Any]
    bounds: dict[Any, tuple[float, float]]
    limits: dict[Any, str]


def rule_of(field: Any) -> rules_pb2.Rule:
    rule: rules_pb2.Rule = field.GetOptions().Extensions[rules_pb2.rule]
    return rule


@cache
def _plan(descriptor: Any) -> _Plan:
    rules = {field: rule_of(field) for field in descriptor.fields}
    bounds = {
        field: (
            rule.min if rule.HasField("min") else -math.inf,
            rule.max if rule.HasField("max") else math.inf,
        )
        for field, rule in rules.items()
        if field.type in (FieldDescriptor.TYPE_DOUBLE, FieldDescriptor.TYPE_FLOAT)
        or rule.HasField("min")
        or rule.HasField("max")
    }
    required = frozenset(field for field, rule in rules.items() if rule.required)
    limits = {field: rule.limit for field, rule in rules.items() if rule.limit}
    return _Plan(required, real_oneofs(descriptor), bounds, limits)


def validate(message: Message, limits: Limits) -> None:
    plan, fields = _plan(message.DESCRIPTOR), message.ListFields()
    if unknown := UnknownFieldSet(message):
        problem = f"Field number {unknown[0].field_number} is unknown; is the client newer?"
        raise invalid("", problem, "UNKNOWN_FIELD")
    if missing := plan.required.difference(field for field, _ in fields):
        name = min(missing, key=lambda field: field.number).json_name
        raise invalid(name, "It is required.", "MISSING_FIELD")
    for oneof in plan.oneofs:
        if message.WhichOneof(oneof.name) is None:
            names = ", ".join(field.json_name for field in oneof.fields)
            raise invalid("", f"Give one of {names}.", "MISSING_FIELD")
    for field, value in fields:
        if field in plan.limits:
            limits.check(plan.limits[field], len(value), field.json_name, field.json_name)
        if field.message_type or field.enum_type or field in plan.bounds:
            _validate_field(field, value, plan, limits)


def _validate_field(field: Any, value: Any, plan: _Plan, limits: Limits) -> None:
    if field.message_type and field.message_type.GetOptions().map_entry:
        return
    for number, item in enumerate(value) if field.is_repeated else [(None, value)]:
        try:  # Not `within`: this runs for every field of every frame, and `try` is free.
            if field.message_type:
                validate(item, limits)
            elif field.enum_type:
                if item not in field.enum_type.values_by_number:
                    raise invalid("", f"{item} is no value of {field.enum_type.name}.")
            else:
                _check_number(item, *plan.bounds[field])
        except ServiceError as error:
            error.place_within(field.json_name + ("" if number is None else f"[{number}]"))
            raise


def _check_number(number: float, low: float, high: float) -> None:
    if not math.isfinite(number):
        raise invalid("", f"It must be a finite number, not {number}.")
    if not low <= number <= high:
        allowed = f"from {low:,.15g} to {high:,.15g}"
        if math.isinf(low) or math.isinf(high):
            allowed = f"at least {low:,.15g}" if math.isinf(high) else f"at most {high:,.15g}"
        raise invalid("", f"It must be {allowed}, not {number:,.15g}.")
