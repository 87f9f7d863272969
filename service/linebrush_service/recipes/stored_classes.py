"""Whether a stored class still means what it did, once its dataset may have been replaced."""

import json
from collections.abc import Iterator, Sequence
from hashlib import blake2b

import pyarrow as pa
from google.protobuf.message import Message

from linebrush.v1.classes_pb2 import StoredClass
from linebrush.v1.recipe_pb2 import LineClass
from linebrush_service.core.classes import Classes
from linebrush_service.core.errors import ServiceError
from linebrush_service.core.lineage import share_lineage
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.recipes.interpreter import classify, evaluate
from linebrush_service.storage.classes import ClassRow

# The fields, of any brush or refinement, that name lines
_INDEX_FIELDS = {"indices", "bitmap", "line"}
_ID_FIELDS = {"ids", "id", "yes", "no"}
_IDS_AT_ONCE = 1 << 16

_STALE = (
    "It names lines by index, and the dataset has been replaced since, so that they may now be "
    "other lines. Select them again."
)


def line_order_for(dataset: ResidentDataset, definition: LineClass) -> str:
    """What stands for the order of the dataset's lines, or "" if the class does not rely on it."""
    fields = set(_fields_in(definition))
    # Without ids of their own, the lines' ids are their indices.
    if fields & _INDEX_FIELDS or (fields & _ID_FIELDS and not dataset.info.has_ids):
        return _line_order(dataset, dataset.info.line_count)
    return ""


def apply_stored(
    dataset: ResidentDataset, rows: Sequence[ClassRow]
) -> tuple[Classes, list[StoredClass]]:
    """The classes, and a report on each. One that does not apply keeps its place, without lines."""
    problems = [_problem(dataset, row) for row in rows]
    usable = [
        LineClass(name=row.definition.name, color=row.definition.color)
        if problem
        else row.definition
        for row, problem in zip(rows, problems, strict=True)
    ]
    classes = classify(dataset, usable)
    reports = [
        StoredClass(
            id=str(row.id),
            revision=row.revision,
            definition=row.definition,
            count=count,
            problem=problem,
            author=row.author,
            time=row.time,
        )
        for row, count, problem in zip(rows, classes.counts, problems, strict=True)
    ]
    return classes, reports


def _problem(dataset: ResidentDataset, row: ClassRow) -> str:
    if not _has_its_lines(dataset, row):
        return _STALE
    try:
        evaluate(dataset, row.definition.steps)
    except ServiceError as error:
        if not error.is_fault_of_request:
            raise
        return str(error)
    return ""


def _has_its_lines(dataset: ResidentDataset, row: ClassRow) -> bool:
    """Whether the indices in a class stand for the lines that they stood for."""
    order, _, count = row.line_order.partition(":")  # An append adds the count of lines before it.
    if not count:
        return line_order_for(dataset, row.definition) == order
    return share_lineage(order, dataset.info.version) or _line_order(dataset, int(count)) == order


def _fields_in(message: Message) -> Iterator[str]:
    """The names of the fields that are set, at any depth."""
    for field, value in message.ListFields():
        yield field.name
        if field.message_type:
            for inner in value if field.is_repeated else [value]:
                yield from _fields_in(inner)


def _line_order(dataset: ResidentDataset, count: int) -> str:
    """A digest of the first ids. Without ids, nothing tells that an upload has the same lines."""
    ids = dataset.table.ids
    if ids is None:
        return dataset.info.version
    return dataset.base.cache.remember(("line order", count), lambda: _digest(ids.slice(0, count)))


def _digest(ids: pa.ChunkedArray) -> str:
    digest = blake2b(digest_size=16)
    for start in range(0, len(ids), _IDS_AT_ONCE):
        digest.update(json.dumps(ids.slice(start, _IDS_AT_ONCE).to_pylist()).encode())
    return digest.hexdigest()
