"""Naming a number or a category that each line has."""

from __future__ import annotations

from typing import Any

from google.protobuf.json_format import MessageToDict

from linebrush.coordinates import Coordinate, number
from linebrush.v1 import quantity_pb2


class Quantity:
    """An axis, a sample, an attribute, total variation or distance.

    Where one is asked for, a name alone will do for an axis or an attribute, and an x for a sample.
    """

    def __init__(self, **kind: Any) -> None:
        self._message = quantity_pb2.Quantity(**kind)

    @staticmethod
    def axis(axis: Coordinate) -> Quantity:
        """An axis of parallel coordinates by its name or number, or a series' sample by its x."""
        return Quantity(axis=axis if isinstance(axis, str) else f"{number(axis):.17g}")

    @staticmethod
    def attribute(name: str) -> Quantity:
        return Quantity(attribute=name)

    @staticmethod
    def total_variation() -> Quantity:
        """The sum of the sizes of a line's steps."""
        return Quantity(total_variation={})

    @staticmethod
    def distance() -> Quantity:
        """From the median line of the selection at hand, as refinements measure it."""
        return Quantity(distance={})

    @staticmethod
    def line_class() -> Quantity:
        """Which of the call's `classes` a line belongs to."""
        return Quantity(line_class={})

    def message(self) -> quantity_pb2.Quantity:
        return self._message

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Quantity) and self._message == other._message

    def __hash__(self) -> int:
        return hash(self._message.SerializeToString())

    def __repr__(self) -> str:
        ((kind, value),) = MessageToDict(self._message, preserving_proto_field_name=True).items()
        if kind == "name":
            return f"Quantity(name={value!r})"
        return f"Quantity.{kind}({'' if value == {} else repr(value)})"


QuantityLike = Quantity | Coordinate
"""A quantity, the name of an axis or an attribute, or a sample's x."""


def quantity_message(quantity: QuantityLike) -> quantity_pb2.Quantity:
    if isinstance(quantity, str):
        return quantity_pb2.Quantity(name=quantity)
    return (quantity if isinstance(quantity, Quantity) else Quantity.axis(quantity)).message()
