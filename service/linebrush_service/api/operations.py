"""Every call of the API and its route. gRPC, REST and OpenAPI are built from this."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, cast

from google.protobuf import descriptor_pool, message_factory
from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import Message

from linebrush_service.api.handlers import datasets, frames, images, info, measures, selections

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


_ONE = "/v1/datasets/{dataset}"

UPLOAD = Operation(
    "DatasetService.UploadDataset",
    "POST",
    "/v1/datasets",
    "write",
    datasets.add_file,
    "dataset",
    slow=True,
)
BRUSH = Operation("BrushService.Brush", "WEBSOCKET", "/v1/brush", "read", frames.answer_frame)
CALLS = [
    Operation("ServerService.GetInfo", "GET", "/v1/info", "read", info.get_info),
    Operation("DatasetService.ListDatasets", "GET", "/v1/datasets", "read", datasets.list_datasets),
    Operation("DatasetService.GetDataset", "GET", _ONE, "read", datasets.get_dataset, "dataset"),
    Operation("DatasetService.DeleteDataset", "DELETE", _ONE, "write", datasets.delete_dataset),
    Operation("SelectionService.Select", "POST", f"{_ONE}/select", "read", selections.select),
    Operation(
        "SelectionService.FindNearest", "POST", f"{_ONE}/nearest", "read", selections.find_nearest
    ),
    Operation("RenderService.Render", "POST", f"{_ONE}/render", "read", images.render, "image"),
    Operation(
        "MeasureService.MeasureSelection",
        "POST",
        f"{_ONE}/measure",
        "read",
        measures.measure_selection,
    ),
    Operation(
        "MeasureService.MeasureGroups",
        "POST",
        f"{_ONE}/measure-groups",
        "read",
        measures.measure_groups,
        slow=True,
    ),
]
OPERATIONS = [UPLOAD, *CALLS, BRUSH]
