"""Where a server is, and how its RPCs are reached."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from google.protobuf import descriptor_pool, message_factory
from grpc import RpcError

from linebrush.errors import from_rpc

DEFAULT_ADDRESS = "127.0.0.1:8751"
CHANNEL_OPTIONS = [("grpc.max_receive_message_length", -1)]

Tls = bool | str | os.PathLike[str]


@dataclass(frozen=True)
class Endpoint:
    address: str
    token: str = field(repr=False)

    @staticmethod
    def find(address: str | None, token: str | None, tls: Tls = False) -> "Endpoint":
        address = address or os.environ.get("LINEBRUSH_ADDRESS") or DEFAULT_ADDRESS
        if address.startswith(("http://", "https://")):
            raise ValueError(
                f"Give the server's gRPC address, such as {DEFAULT_ADDRESS}, not a URL."
            )
        return Endpoint(address, token or os.environ.get("LINEBRUSH_TOKEN", ""))

    def channel(self, grpc: Any) -> Any:
        """`grpc` is that module, or `grpc.aio`."""
        return grpc.insecure_channel(self.address, CHANNEL_OPTIONS)

    @contextmanager
    def translating(self) -> Iterator[None]:
        """Raise gRPC's errors as ours."""
        try:
            yield
        except RpcError as failure:
            raise from_rpc(failure, self.address) from None

    @property
    def metadata(self) -> tuple[tuple[str, str], ...]:
        return (("authorization", f"Bearer {self.token}"),)


class Rpcs(dict[str, Callable[..., Any]]):
    """The callable of each RPC on a channel, by a name such as `SelectionService/Select`."""

    def __init__(self, channel: Any) -> None:
        self._channel = channel

    def __missing__(self, name: str) -> Callable[..., Any]:
        method: Any = descriptor_pool.Default().FindMethodByName(
            f"linebrush.v1.{name.replace('/', '.')}"
        )
        sides = [
            "stream" if side else "unary"
            for side in (method.client_streaming, method.server_streaming)
        ]
        self[name] = getattr(self._channel, "_".join(sides))(
            f"/linebrush.v1.{name}",
            request_serializer=lambda request: request.SerializeToString(),
            response_deserializer=message_factory.GetMessageClass(method.output_type).FromString,
        )
        return self[name]
