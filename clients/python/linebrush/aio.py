"""The asyncio client. Its calls are those of the blocking one, awaited."""

from __future__ import annotations

import asyncio
import copy
import functools
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable, Iterator
from os import PathLike
from typing import Any, Concatenate, ParamSpec, Self, TypeVar, Unpack

import grpc

from linebrush import (
    axis_calls,
    calls,
    class_calls,
    group_calls,
    map_calls,
    row_calls,
    suggestion_calls,
    user_calls,
    vplot_calls,
)
from linebrush.aio_streams import PacedStream as PacedStream
from linebrush.aio_streams import Stream as Stream
from linebrush.classes import ClassesLike
from linebrush.connection import Endpoint, Rpcs, Tls
from linebrush.described import Described
from linebrush.downloads import Content, Download, Format, Target, warn_of, writing
from linebrush.forms import InForm, in_form
from linebrush.frames import Frames
from linebrush.history import AsyncHistory
from linebrush.paced_frames import PacedFrames, Wanted
from linebrush.quantities import QuantityLike
from linebrush.recipes import RecipeLike
from linebrush.uploads import (
    AppendOptions,
    Options,
    append_requests,
    load_requests,
    upload_requests,
)
from linebrush.v1 import dataset_pb2, server_pb2, user_pb2

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def connect(
    address: str | None = None,
    token: str | None = None,
    *,
    tls: Tls = False,
    timeout: float | None = None,
) -> Client:
    """As `linebrush.connect`. Call it on the event loop that will use it."""
    return Client(Endpoint.find(address, token, tls), timeout)


class Client:
    def __init__(self, endpoint: Endpoint, timeout: float | None = None) -> None:
        self._endpoint, self._timeout = endpoint, timeout
        self._channel = endpoint.channel(grpc.aio)
        self._rpcs = Rpcs(self._channel)

    async def info(self) -> server_pb2.GetInfoResponse:
        request = server_pb2.GetInfoRequest()
        info: server_pb2.GetInfoResponse = await self._send("ServerService/GetInfo", request)
        return info

    async def datasets(self) -> list[str]:
        return await self._run(calls.list_names())

    async def dataset(self, name: str) -> Dataset:
        """The dataset of this name; `client[name]` does the same."""
        return Dataset(self, await self._run(calls.describe(name)))

    async def upload(
        self,
        data: Any,
        name: str | None = None,
        *,
        x: Any = None,
        ids: Any = None,
        attributes: Any = None,
        **options: Unpack[Options],
    ) -> Dataset:
        parts = await asyncio.to_thread(upload_requests, data, name, x, ids, attributes, options)
        response = await self._send("DatasetService/UploadDataset", _off_the_loop(parts))
        return Dataset(self, response.dataset)

    async def load(
        self, path: str | PathLike[str], name: str | None = None, **options: Unpack[Options]
    ) -> Dataset:
        requests = load_requests(path, name, options)
        return Dataset(self, (await self._send("DatasetService/UploadDataset", requests)).dataset)

    async def users(self) -> list[user_pb2.User]:
        return await self._run(user_calls.list_users())

    async def add_user(
        self, name: str, role: user_calls.Role = "member"
    ) -> user_pb2.AddUserResponse:
        return await self._run(user_calls.add_user(name, role))

    async def update_user(
        self, name: str, *, role: user_calls.Role | None = None, renew_token: bool = False
    ) -> user_pb2.UpdateUserResponse:
        return await self._run(user_calls.update_user(name, role, renew_token))

    async def revoke_user(self, name: str) -> user_pb2.User:
        return await self._run(user_calls.revoke_user(name))

    async def close(self) -> None:
        """Close the connection, as leaving a `with` block does."""
        await self._channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def _send(self, rpc: str, request: Any) -> Any:
        with self._endpoint.translating():
            return await self._rpcs[rpc](
                request, metadata=self._endpoint.metadata, timeout=self._timeout
            )

    async def _download(self, rpc: str, request: Any, target: Target) -> None:
        with writing(target) as write, self._endpoint.translating():
            metadata = self._endpoint.metadata
            responses = self._rpcs[rpc](request, metadata=metadata, timeout=self._timeout)
            try:
                async for response in responses:
                    warn_of(response)
                    await asyncio.to_thread(write, response.chunk)
            finally:
                responses.cancel()

    async def _run(self, call: calls.Call[Result]) -> Result:
        response = None
        while True:
            try:
                rpc, request = call.send(response)
            except StopIteration as done:
                result: Result = done.value
                return result
            response = await self._send(rpc, request)


async def _off_the_loop(parts: Iterator[Result]) -> AsyncIterator[Result]:
    while (part := await asyncio.to_thread(next, parts, None)) is not None:
        yield part


def _awaitable(
    call: Callable[Concatenate[Described, Arguments], calls.Call[Result]],
) -> Callable[Concatenate[Dataset, Arguments], Coroutine[Any, Any, Result]]:
    @functools.wraps(call)
    async def method(self: Dataset, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return await self._client._run(call(self, *args, **kwargs))

    return method


class Dataset(Described):
    def __init__(self, client: Client, info: dataset_pb2.Dataset) -> None:
        super().__init__(info)
        self._client = client
        self.history = AsyncHistory(client, info.name)

    select = _awaitable(calls.select)
    describe_form = _awaitable(calls.describe_form)
    nearest = _awaitable(calls.nearest)
    predict = _awaitable(calls.predict)
    suggest = _awaitable(suggestion_calls.suggest)
    prediction = _awaitable(suggestion_calls.prediction)
    measure = _awaitable(calls.measure)
    measure_groups = _awaitable(calls.measure_groups)
    count_groups = _awaitable(group_calls.count_groups)
    describe_axes = _awaitable(axis_calls.describe_axes)
    fit_axes = _awaitable(axis_calls.fit_axes)
    guide = _awaitable(axis_calls.guide)
    render = _awaitable(calls.render)
    density = _awaitable(calls.density)
    rows = _awaitable(row_calls.rows)
    map = _awaitable(map_calls.draw_map)
    find_on_map = _awaitable(map_calls.find_on_map)
    compare = _awaitable(vplot_calls.compare)
    vplot = _awaitable(vplot_calls.vplot)
    classes = _awaitable(class_calls.list_classes)
    add_classes = _awaitable(class_calls.add_classes)
    update_class = _awaitable(class_calls.update_class)
    delete_class = _awaitable(class_calls.delete_class)
    summarize_classes = _awaitable(class_calls.summarize_classes)
    split = _awaitable(class_calls.split)
    set_owner = _awaitable(user_calls.set_owner)
    delete = _awaitable(calls.delete)

    async def append(
        self,
        data: Any,
        *,
        x: Any = None,
        ids: Any = None,
        attributes: Any = None,
        **options: Unpack[AppendOptions],
    ) -> Self:
        given = (data, x, ids, attributes, options)
        parts = await asyncio.to_thread(append_requests, self.info, *given)
        response = await self._client._send("AppendService/AppendDataset", _off_the_loop(parts))
        self.info = response.dataset
        return self

    def pinned(self) -> Dataset:
        client = copy.copy(self._client)
        client._rpcs = Rpcs(client._channel, self.info.version)
        return Dataset(client, self.info)

    async def export(
        self,
        recipe: RecipeLike | None = None,
        to: Target | None = None,
        *,
        content: Content = "rows",
        format: Format | None = None,
        classes: ClassesLike = (),
        quantities: Iterable[QuantityLike] = (),
        **form: Unpack[InForm],
    ) -> bytes:
        download = Download(self.name, recipe, to, content, format, classes, quantities)
        in_form(download.request, **form)
        await self._client._download("ExportService/Export", download.request, download.target)
        return download.result()

    def stream(self, **include: Unpack[calls.Include]) -> Stream:
        return Stream(self._client, Frames(self, include))

    def paced_stream(self, **wanted: Unpack[Wanted]) -> PacedStream:
        return PacedStream(self._client, PacedFrames(self, wanted))
