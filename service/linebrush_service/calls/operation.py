"""One call of the API: its RPC, its route and its handler."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, cast

from google.protobuf import descriptor_pool, message_factory
from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import Message

ONE_DATASET = "/v1/datasets/{dataset}"

Access = Literal["read", "write"]


@dataclass(frozen=True)
class Operation:
    """An RPC. `{field}` in the path fills that field; the rest comes from the body or the query.

    The handler of a server-streaming RPC returns an iterator of its responses. REST then sends the
    `body_field` of each, with the `content_type` and `filename` of the first.
    """

    name: str
    verb: Literal["GET", "POST", "DELETE", "WEBSOCKET"]
    path: str
    access: Access
    handler: Callable[..., Any]
    body_field: str = ""
    """The field of the response that REST answers with: a message as JSON, or bytes as they are."""
    slow: bool = False
    """Whether it may take seconds, and so must not hold up the calls that follow a pointer."""

    @cached_property
    def method(self) -> MethodDescriptor:
        found: Any = descriptor_pool.Default().FindMethodByName(f"linebrush.v1.{self.name}")
        return cast(MethodDescriptor, found)

    @cached_property
    def request_type(self) -> type[Message]:
        return message_factory.GetMessageClass(self.method.input_type)
