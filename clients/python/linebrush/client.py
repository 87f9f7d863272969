"""The blocking client."""

from __future__ import annotations

import copy
import functools
from collections.abc import Callable, Iterable, Iterator
from os import PathLike
from typing import Any, Concatenate, ParamSpec, Self, TypeVar, Unpack

import grpc
from google.protobuf.message import Message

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
from linebrush.classes import ClassesLike
from linebrush.connection import Endpoint, Rpcs, Tls
from linebrush.described import Described
from linebrush.downloads import Content, Download, Format, Target, warn_of, writing
from linebrush.errors import from_message
from linebrush.forms import InForm, in_form
from linebrush.frames import Frames
from linebrush.history import History
from linebrush.paced_frames import PacedFrames, Wanted
from linebrush.quantities import QuantityLike
from linebrush.recipes import RecipeLike
from linebrush.results import Selection
from linebrush.streams import PacedStream as PacedStream
from linebrush.streams import Stream as Stream
from linebrush.uploads import (
    AppendOptions,
    Options,
    append_requests,
    load_requests,
    upload_requests,
)
from linebrush.v1 import dataset_pb2, selection_pb2, server_pb2, user_pb2
from linebrush.v1.error_pb2 import Error

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def connect(
    address: str | None = None,
    token: str | None = None,
    *,
    tls: Tls = False,
    timeout: float | None = None,
) -> Client:
    """A client of the server with this gRPC address. `timeout` limits each call, in seconds.

    The defaults are `LINEBRUSH_ADDRESS` and `LINEBRUSH_TOKEN`, or else those of the user's own
    server on this machine. `tls` is True, or the file of the certificates to trust.
    """
    return Client(Endpoint.find(address, token, tls), timeout)


class Client:
    """A connection to a server, safe to share between threads."""

    def __init__(self, endpoint: Endpoint, timeout: float | None = None) -> None:
        self._endpoint, self._timeout = endpoint, timeout
        self._channel = endpoint.channel(grpc)
        self._rpcs = Rpcs(self._channel)

    def info(self) -> server_pb2.GetInfoResponse:
        """The server's version, back end and limits, and the caller's name and role."""
        info: server_pb2.GetInfoResponse = self._send(
            "ServerService/GetInfo", server_pb2.GetInfoRequest()
        )
        return info

    def datasets(self) -> list[str]:
        """The names of the server's datasets."""
        return self._run(calls.list_names())

    def dataset(self, name: str) -> Dataset:
        """The dataset of this name; `client[name]` does the same."""
        return Dataset(self, self._run(calls.describe(name)))

    __getitem__ = dataset

    def upload(
        self,
        data: Any,
        name: str | None = None,
        *,
        x: Any = None,
        ids: Any = None,
        attributes: Any = None,
        **options: Unpack[Options],
    ) -> Dataset:
        """Make a dataset of an array, frame, xarray object, file or folder, replacing its namesake.

        `x` has a number or date for each sample, `ids` an id for each line, and `attributes` is a
        dict or frame of what else is known of each. For a frame or file they may name its columns.
        """
        requests = upload_requests(data, name, x, ids, attributes, options)
        return Dataset(self, self._send("DatasetService/UploadDataset", requests).dataset)

    def load(
        self, path: str | PathLike[str], name: str | None = None, **options: Unpack[Options]
    ) -> Dataset:
        """As `upload`, for a file that is on the server, under one of its --allow-dir."""
        requests = load_requests(path, name, options)
        return Dataset(self, self._send("DatasetService/UploadDataset", requests).dataset)

    def users(self) -> list[user_pb2.User]:
        """The server's users, revoked ones too. This and the next three are for administrators."""
        return self._run(user_calls.list_users())

    def add_user(self, name: str, role: user_calls.Role = "member") -> user_pb2.AddUserResponse:
        """Returns the new `user`, and their `token`, which cannot be shown again."""
        return self._run(user_calls.add_user(name, role))

    def update_user(
        self, name: str, *, role: user_calls.Role | None = None, renew_token: bool = False
    ) -> user_pb2.UpdateUserResponse:
        """Returns the `user`, and with `renew_token` the `token` that replaces theirs."""
        return self._run(user_calls.update_user(name, role, renew_token))

    def revoke_user(self, name: str) -> user_pb2.User:
        """End a user's token and their calls. Returns the user."""
        return self._run(user_calls.revoke_user(name))

    def responses(self, rpc: str, request: Message) -> Iterator[Any]:
        """The response messages of any RPC, such as "RenderService/Render": one, or a stream."""
        with self._endpoint.translating():
            answer = self._send(rpc, request)
            yield from [answer] if isinstance(answer, Message) else answer

    def close(self) -> None:
        """Close the connection, as leaving a `with` block does."""
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _send(self, rpc: str, request: Any) -> Any:
        with self._endpoint.translating():
            return self._rpcs[rpc](request, metadata=self._endpoint.metadata, timeout=self._timeout)

    def _download(self, rpc: str, request: Any, target: Target) -> None:
        with writing(target) as write, self._endpoint.translating():
            for response in self._send(rpc, request):
                warn_of(response)
                write(response.chunk)

    def _run(self, call: calls.Call[Result]) -> Result:
        response = None
        while True:
            try:
                rpc, request = call.send(response)
            except StopIteration as done:
                result: Result = done.value
                return result
            response = self._send(rpc, request)


def _blocking(
    call: Callable[Concatenate[Described, Arguments], calls.Call[Result]],
) -> Callable[Concatenate[Dataset, Arguments], Result]:
    @functools.wraps(call)
    def method(self: Dataset, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        return self._client._run(call(self, *args, **kwargs))

    return method


class Dataset(Described):
    """A dataset on the server."""

    def __init__(self, client: Client, info: dataset_pb2.Dataset) -> None:
        super().__init__(info)
        self._client = client
        self.history = History(client, info.name)

    select = _blocking(calls.select)
    describe_form = _blocking(calls.describe_form)
    nearest = _blocking(calls.nearest)
    predict = _blocking(calls.predict)
    suggest = _blocking(suggestion_calls.suggest)
    prediction = _blocking(suggestion_calls.prediction)
    measure = _blocking(calls.measure)
    measure_groups = _blocking(calls.measure_groups)
    count_groups = _blocking(group_calls.count_groups)
    describe_axes = _blocking(axis_calls.describe_axes)
    fit_axes = _blocking(axis_calls.fit_axes)
    guide = _blocking(axis_calls.guide)
    render = _blocking(calls.render)
    density = _blocking(calls.density)
    rows = _blocking(row_calls.rows)
    map = _blocking(map_calls.draw_map)
    find_on_map = _blocking(map_calls.find_on_map)
    compare = _blocking(vplot_calls.compare)
    vplot = _blocking(vplot_calls.vplot)
    classes = _blocking(class_calls.list_classes)
    add_classes = _blocking(class_calls.add_classes)
    update_class = _blocking(class_calls.update_class)
    delete_class = _blocking(class_calls.delete_class)
    summarize_classes = _blocking(class_calls.summarize_classes)
    split = _blocking(class_calls.split)
    set_owner = _blocking(user_calls.set_owner)
    delete = _blocking(calls.delete)

    def append(
        self,
        data: Any,
        *,
        x: Any = None,
        ids: Any = None,
        attributes: Any = None,
        **options: Unpack[AppendOptions],
    ) -> Self:
        """Add samples or lines, given as to `upload`. This object then describes the result.

        `info.last_append` says what changed. For a file without x, `x` may give the positions.
        """
        requests = append_requests(self.info, data, x, ids, attributes, options)
        self.info = self._client._send("AppendService/AppendDataset", requests).dataset
        return self

    def pinned(self) -> Dataset:
        """This very version: once the dataset changes, its calls raise `DATASET_REPLACED`."""
        client = copy.copy(self._client)
        client._rpcs = Rpcs(client._channel, self.info.version)
        return Dataset(client, self.info)

    def export(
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
        """Write the selected lines to a path or a binary file, or else return the bytes.

        The format goes by the suffix of the path, and is otherwise CSV. `labels` and `summary`
        are of `classes`, or else of the recipe, or else of the stored classes. `quantities` are
        more columns for rows, ids and indices.
        """
        download = Download(self.name, recipe, to, content, format, classes, quantities)
        in_form(download.request, **form)
        self._client._download("ExportService/Export", download.request, download.target)
        return download.result()

    def stream(self, **include: Unpack[calls.Include]) -> Stream:
        """Open a latest-wins stream, for recipes that follow a pointer."""
        return Stream(self._client, Frames(self, include))

    def paced_stream(self, **wanted: Unpack[Wanted]) -> PacedStream:
        """Open a stream that also carries pictures, and is fitted to the link."""
        return PacedStream(self._client, PacedFrames(self, wanted))

    def _result(
        self,
        request: selection_pb2.SelectRequest,
        response: selection_pb2.SelectResponse,
        sequence: int | None = None,
    ) -> Selection:
        return Selection(request, response, self._fetch_ids, sequence, self.info)

    def _fetch_ids(self, selection: Selection) -> list[str]:
        again = self.select(selection.recipe, ids=True, bitmap=False)
        if again.dataset_version != selection.dataset_version:
            message = "The dataset was replaced since this selection was made; select again."
            raise from_message(Error(status="ABORTED", reason="DATASET_REPLACED", message=message))
        return again.ids
