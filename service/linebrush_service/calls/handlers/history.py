"""Recording, reading, moving and replaying a dataset's history."""

import time
from collections.abc import Iterator
from contextlib import AbstractContextManager

from linebrush.v1 import history_pb2 as pb
from linebrush_service.calls.context import Context, NamesDataset
from linebrush_service.calls.handlers.exports import CHUNK_BYTES
from linebrush_service.calls.operation import handles, no_datasets
from linebrush_service.core.errors import ServiceError
from linebrush_service.core.paging import DEFAULT_ID_LIMIT, bad_page_token
from linebrush_service.history.document import add_document, check_document, document_text
from linebrush_service.history.effort import DEFAULT_BREAK_SECONDS, effort_of
from linebrush_service.history.replay import Replay
from linebrush_service.history.script import script_text, scripted
from linebrush_service.history.texts import check_texts
from linebrush_service.history.tree import Entry, Tree, is_id, open_tree
from linebrush_service.recipes.interpreter import evaluate

LISTED_NODES = 1000
REPLAYED_NODES = 100
IDS_IN_A_PAGE = 1_000_000


@handles("RecordNode")
def record_node(context: Context, request: pb.RecordNodeRequest) -> pb.RecordNodeResponse:
    insight = request.insight if request.HasField("insight") else None
    node = pb.ExportedNode(
        parent=request.parent, name=request.name, note=request.note, insight=insight
    )
    check_texts(node, context.settings)
    dataset = context.resident(request)
    node.count, node.dataset_version = evaluate(dataset, request.steps).count, dataset.info.version
    with _tree(context, request) as tree:
        if request.parent:
            tree.entry(request.parent, "parent")
        node.time = round(time.time(), 3)
        added = tree.add(node, [tree.steps.put(step) for step in request.steps])
        tree.check_size(context.settings)
        return pb.RecordNodeResponse(node=tree.entry(added).node)


@handles("ListNodes", loads=no_datasets)
def list_nodes(context: Context, request: pb.ListNodesRequest) -> pb.ListNodesResponse:
    with _tree(context, request) as tree:
        if request.name:
            entries, token = tree.named(request.name), ""
        else:
            entries, token = _page(tree, request, LISTED_NODES)
    return pb.ListNodesResponse(nodes=[entry.node for entry in entries], next_page_token=token)


@handles("GetNode", loads=no_datasets)
def get_node(context: Context, request: pb.GetNodeRequest) -> pb.GetNodeResponse:
    with _tree(context, request) as tree:
        entry = tree.entry(request.node)
        entry.node.steps.extend(tree.recipe(entry))
    return pb.GetNodeResponse(node=entry.node)


@handles("FindNode", loads=no_datasets)
def find_node(context: Context, request: pb.FindNodeRequest) -> pb.FindNodeResponse:
    with _tree(context, request) as tree:
        entry = tree.holding(request.steps)
    return pb.FindNodeResponse(node=entry.node if entry else None)


@handles("UpdateNode", loads=no_datasets)
def update_node(context: Context, request: pb.UpdateNodeRequest) -> pb.UpdateNodeResponse:
    check_texts(pb.ExportedNode(name=request.name, note=request.note), context.settings)
    with _tree(context, request) as tree:
        tree.entry(request.node)
        if request.HasField("name"):
            tree.rename(request.node, request.name)
        if request.HasField("note"):
            tree.annotate(request.node, request.note)
        return pb.UpdateNodeResponse(node=tree.entry(request.node).node)


@handles("DeleteNode", loads=no_datasets)
def delete_node(context: Context, request: pb.DeleteNodeRequest) -> pb.DeleteNodeResponse:
    with _tree(context, request) as tree:
        node = tree.entry(request.node).node
        return pb.DeleteNodeResponse(deleted=tree.delete(node, request.descendants))


@handles("ClearHistory", loads=no_datasets)
def clear_history(context: Context, request: pb.ClearHistoryRequest) -> pb.ClearHistoryResponse:
    with _tree(context, request) as tree:
        return pb.ClearHistoryResponse(deleted=tree.clear())


@handles("ExportHistory", loads=no_datasets)
def export_history(
    context: Context, request: pb.ExportHistoryRequest
) -> Iterator[pb.ExportHistoryResponse]:
    is_script = request.format == pb.HISTORY_FORMAT_PYTHON
    with _tree(context, request) as tree:
        entries = tree.lineage(request.node) if request.node else tree.entries()
        entries = scripted(entries) if is_script else entries
        steps = tree.steps.get(digest for entry in entries for digest in entry.digests)
    if not request.authors:
        for entry in entries:
            entry.node.ClearField("author")
    response = pb.ExportHistoryResponse(
        # Not application/json: like every export it is a file to save, and OpenAPI says bytes.
        content_type="text/x-python; charset=utf-8" if is_script else "application/octet-stream",
        filename=f"{request.dataset}-history.{'py' if is_script else 'json'}",
    )
    waiting = bytearray()
    for text in (script_text if is_script else document_text)(request.dataset, entries, steps):
        waiting += text.encode()
        while len(waiting) > CHUNK_BYTES:
            response.chunk = bytes(waiting[:CHUNK_BYTES])
            del waiting[:CHUNK_BYTES]
            yield response
            response = pb.ExportHistoryResponse()
    response.chunk = bytes(waiting)
    yield response


@handles("ImportHistory", loads=no_datasets)
def import_history(context: Context, request: pb.ImportHistoryRequest) -> pb.ImportHistoryResponse:
    check_document(request, context.settings)
    with _tree(context, request) as tree:
        response = add_document(tree, request)
        tree.check_size(context.settings)
    return response


@handles("ReplayHistory", loads=lambda request: [request.dataset, request.target])
def replay_history(context: Context, request: pb.ReplayHistoryRequest) -> pb.ReplayHistoryResponse:
    source = context.resident(request)
    try:
        target = context.catalog.resident(request.target)
    except ServiceError as error:
        error.field = "target"
        raise
    with _tree(context, request) as tree:
        if request.node:
            entries, token = [tree.entry(request.node)], ""
        else:
            entries, token = _page(tree, request, REPLAYED_NODES)
        steps = tree.steps.get(digest for entry in entries for digest in entry.digests)
    response = pb.ReplayHistoryResponse(
        next_page_token=token,
        source_version=source.info.version,
        target_version=target.info.version,
    )
    limit = request.id_limit if request.HasField("id_limit") else DEFAULT_ID_LIMIT
    replay, listed = Replay(source, target), slice(request.id_offset, request.id_offset + limit)
    id_count = 0
    for node, digests, _ in entries:
        if id_count >= IDS_IN_A_PAGE:
            response.next_page_token = response.nodes[-1].node.id
            break
        replayed = replay.run(node, [steps[digest] for digest in digests], listed)
        if not request.node:
            replayed.ClearField("steps")
        response.nodes.append(replayed)
        id_count += len(replayed.added_ids) + len(replayed.removed_ids)
    return response


@handles("MeasureEffort", loads=no_datasets)
def measure_effort(context: Context, request: pb.MeasureEffortRequest) -> pb.MeasureEffortResponse:
    with _tree(context, request) as tree:
        if request.node:
            tree.entry(request.node)
        entries, deleted = tree.entries(), tree.deleted_count()
    pause = request.break_seconds if request.HasField("break_seconds") else DEFAULT_BREAK_SECONDS
    effort = effort_of(entries, request.node, pause)
    effort.deleted_nodes = deleted
    return effort


def _tree(context: Context, request: NamesDataset) -> AbstractContextManager[Tree]:
    return open_tree(context.catalog, request.dataset, request.expected_version, context.caller)


def _page(
    tree: Tree, request: pb.ListNodesRequest | pb.ReplayHistoryRequest, default_size: int
) -> tuple[list[Entry], str]:
    if request.page_token and not is_id(request.page_token):
        raise bad_page_token()
    size = request.page_size or default_size
    entries = tree.entries(int(request.page_token or 0), size + 1, request.named_only)
    return entries[:size], entries[size - 1].node.id if len(entries) > size else ""
