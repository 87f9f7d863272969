"""The calls of a dataset's history, written once for both clients, as in `calls`."""

from os import PathLike
from pathlib import Path
from typing import IO, Any, TypeVar

from linebrush.calls import Call
from linebrush.described import Described
from linebrush.errors import from_message
from linebrush.recipes import Recipe, RecipeLike, steps_of
from linebrush.shared.json_form import from_json, load_json
from linebrush.v1 import append_pb2
from linebrush.v1 import history_pb2 as pb
from linebrush.v1.error_pb2 import Error

FORMAT_VERSION = 1

Answer = TypeVar("Answer")
NodeLike = pb.HistoryNode | str
"""A node, or its id."""


def id_of(node: NodeLike | None) -> str:
    return node.id if isinstance(node, pb.HistoryNode) else "" if node is None else str(node)


def record(
    dataset: str,
    recipe: RecipeLike,
    parent: NodeLike | None = None,
    *,
    name: str = "",
    note: str = "",
) -> Call[pb.HistoryNode]:
    """Keep a recipe as a child of `parent`, or else as a new root. A name moves to the new node."""
    steps = steps_of(recipe)
    request = pb.RecordNodeRequest(
        dataset=dataset, parent=id_of(parent), steps=steps, name=name, note=note
    )
    return (yield from _ask(request, pb.RecordNodeResponse)).node


def accept(
    dataset: str, prediction: Any, parent: NodeLike | None = None, *, name: str = "", note: str = ""
) -> Call[pb.HistoryNode]:
    """Keep a prediction as an insight, which groups `parent` and the nodes that led to it."""
    steps = steps_of(prediction.recipe if hasattr(prediction, "recipe") else prediction.steps)
    fields = pb.Insight.DESCRIPTOR.fields_by_name
    insight = pb.Insight(**{field: getattr(prediction, field) for field in fields})
    request = pb.RecordNodeRequest(
        dataset=dataset, parent=id_of(parent), steps=steps, name=name, note=note, insight=insight
    )
    return (yield from _ask(request, pb.RecordNodeResponse)).node


def nodes(dataset: str, *, named_only: bool = False) -> Call[list[pb.HistoryNode]]:
    """All nodes, oldest first, without their steps."""
    request = pb.ListNodesRequest(dataset=dataset, named_only=named_only)
    return (yield from _all_pages(request))


def named(dataset: str, name: str) -> Call[pb.HistoryNode]:
    """The node that has this name."""
    request = pb.ListNodesRequest(dataset=dataset, name=name)
    found = (yield from _ask(request, pb.ListNodesResponse)).nodes if name else ()
    if not found:
        message = f"No selection of {dataset!r} is named {name!r}."
        raise from_message(Error(status="NOT_FOUND", reason="NODE_NOT_FOUND", message=message))
    return found[0]


def find(dataset: str, recipe: RecipeLike) -> Call[pb.HistoryNode | None]:
    """The newest named node with exactly this recipe, or else the newest with it, or None."""
    request = pb.FindNodeRequest(dataset=dataset, steps=steps_of(recipe))
    response = yield from _ask(request, pb.FindNodeResponse)
    return response.node if response.HasField("node") else None


def checkout(dataset: str, node: NodeLike | None = None, *, name: str = "") -> Call[Recipe]:
    """The recipe of a node, or of a named selection."""
    if (node is None) == (not name):
        raise TypeError("Give either a node or a name.")
    node = (yield from named(dataset, name)) if name else node
    request = pb.GetNodeRequest(dataset=dataset, node=id_of(node))
    return Recipe((yield from _ask(request, pb.GetNodeResponse)).node.steps)


def update(
    dataset: str, node: NodeLike, *, name: str | None = None, note: str | None = None
) -> Call[pb.HistoryNode]:
    """Change a node's name or note; "" takes it away."""
    request = pb.UpdateNodeRequest(dataset=dataset, node=id_of(node), name=name, note=note)
    return (yield from _ask(request, pb.UpdateNodeResponse)).node


def delete(dataset: str, node: NodeLike, *, descendants: bool = False) -> Call[int]:
    """Returns how many nodes went. Without `descendants`, its children pass to its parent."""
    request = pb.DeleteNodeRequest(dataset=dataset, node=id_of(node), descendants=descendants)
    return (yield from _ask(request, pb.DeleteNodeResponse)).deleted


def clear(dataset: str) -> Call[int]:
    """Delete all nodes, and return how many there were."""
    request = pb.ClearHistoryRequest(dataset=dataset)
    return (yield from _ask(request, pb.ClearHistoryResponse)).deleted


def load(
    dataset: str, source: str | PathLike[str] | IO[bytes] | bytes
) -> Call[pb.ImportHistoryResponse]:
    """Import an exported history from a path, a file or its bytes, beside the nodes there are."""
    if isinstance(source, str | PathLike):
        source = Path(source).expanduser().read_bytes()
    document = load_json(source if isinstance(source, bytes) else source.read())
    version = document.get("version") if isinstance(document, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise ValueError(f"The file is in version {version} of the format; upgrade linebrush.")
    request = from_json(document, pb.ImportHistoryRequest())
    request.dataset = dataset
    return (yield from _ask(request, pb.ImportHistoryResponse))


def replay(
    dataset: str,
    target: Described | str,
    node: NodeLike | None = None,
    *,
    named_only: bool = False,
    id_limit: int | None = None,
    id_offset: int = 0,
) -> Call[list[pb.ReplayedNode]]:
    """Run all nodes, the named ones or just one on another dataset, and tell what changed."""
    request = pb.ReplayHistoryRequest(
        dataset=dataset,
        target=target if isinstance(target, str) else target.name,
        node=id_of(node),
        named_only=named_only,
        id_limit=id_limit,
        id_offset=id_offset,
    )
    return (yield from _all_pages(request))


def changes(dataset: str, name: str) -> Call[append_pb2.SelectionChange]:
    """The lines that appends have brought into and out of a selection since it got this name."""
    if not name:
        raise ValueError("Give the name of a selection.")
    request = append_pb2.ListChangesRequest(dataset=dataset, name=name, id_limit=1_000_000)
    response = yield "AppendService/ListChanges", request
    change: append_pb2.SelectionChange = response.changes[0]
    request.expected_version = response.dataset_version
    while request.id_offset + request.id_limit < max(change.entered_count, change.left_count):
        request.id_offset += request.id_limit
        more = (yield "AppendService/ListChanges", request).changes[0]
        change.entered_ids.extend(more.entered_ids)
        change.left_ids.extend(more.left_ids)
    return change


def effort(
    dataset: str, node: NodeLike | None = None, *, break_seconds: float | None = None
) -> Call[pb.MeasureEffortResponse]:
    """Attempts, deletions and time taken: in all, or to reach a node."""
    request = pb.MeasureEffortRequest(
        dataset=dataset, node=id_of(node), break_seconds=break_seconds
    )
    return (yield from _ask(request, pb.MeasureEffortResponse))


def _rpc(request: Any) -> str:
    return f"HistoryService/{type(request).__name__.removesuffix('Request')}"


def _ask(request: Any, answer: type[Answer]) -> Call[Answer]:
    response: Answer = yield _rpc(request), request
    return response


def _all_pages(request: pb.ListNodesRequest | pb.ReplayHistoryRequest) -> Call[list[Any]]:
    found: list[Any] = []
    while True:
        page = yield _rpc(request), request
        found += page.nodes
        if not page.next_page_token:
            return found
        request.page_token = page.next_page_token
