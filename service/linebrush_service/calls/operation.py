"""One call of the API: an RPC of the proto, with the route that stands on it, and its handler."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from google.protobuf import message_factory
from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import Message

from linebrush.shared.rpcs import route_of, rpcs
from linebrush.v1.route_pb2 import Route

Handler = TypeVar("Handler", bound=Callable[..., Any])
DatasetsOf = Callable[[Any], Iterable[str]]


@dataclass(frozen=True)
class Operation:
    method: MethodDescriptor
    handler: Callable[..., Any]
    """Takes a `Context` and the request. It returns the response, or an iterator of them."""
    loads: DatasetsOf
    """The names of the datasets that must be resident before the handler runs."""

    @cached_property
    def route(self) -> Route:
        return route_of(self.method)

    @cached_property
    def verb(self) -> str:
        """GET, POST, DELETE or WEBSOCKET."""
        return str(self.route.WhichOneof("path")).upper()

    @cached_property
    def path(self) -> str:
        return str(getattr(self.route, self.verb.lower()))

    @cached_property
    def request_type(self) -> type[Message]:
        return message_factory.GetMessageClass(self.method.input_type)


HANDLED: dict[str, Operation] = {}


def its_dataset(request: Any) -> list[str]:
    return [request.dataset]


def no_datasets(request: Any) -> list[str]:
    return []


def handles(rpc: str, loads: DatasetsOf = its_dataset) -> Callable[[Handler], Handler]:
    """Makes a function the handler of the RPC of this name."""

    def register(handler: Handler) -> Handler:
        HANDLED[rpc] = Operation(rpcs()[rpc], handler, loads)
        return handler

    return register
