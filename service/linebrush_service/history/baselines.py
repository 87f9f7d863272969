"""What named selections held before appends, and which lines have entered and left them since."""

import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linebrush.v1.append_pb2 import SelectionChange
from linebrush.v1.history_pb2 import HistoryNode
from linebrush.v1.recipe_pb2 import Step
from linebrush_service.core.errors import ServiceError
from linebrush_service.core.ids import ids_at
from linebrush_service.core.lineage import lineage_of
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.history.tree import Tree
from linebrush_service.recipes.interpreter import evaluate
from linebrush_service.storage.catalog import Catalog

_NAMED = "SELECT id FROM history_nodes WHERE dataset_id = :dataset AND name IS NOT NULL"


class Baseline(NamedTuple):
    dataset_version: str
    line_count: int
    bitmap: bytes  # Deflated; empty if the recipe did not run


class Named(NamedTuple):
    node: HistoryNode
    steps: list[Step]
    baseline: Baseline | None  # None until the first append after it was named


def named_selections(catalog: Catalog, dataset: str, version: str, name: str = "") -> list[Named]:
    """The one of this name, or else all."""
    with catalog.transaction(dataset, version) as (connection, dataset_id):
        tree = Tree(connection, dataset_id)
        named = []
        for entry in tree.named(name) if name else tree.entries(named_only=True):
            row = connection.execute(
                "SELECT dataset_version, line_count, bitmap FROM baselines "
                "WHERE dataset_id = ? AND node_id = ? AND instr(dataset_version, ?) = 1",
                (dataset_id, int(entry.node.id), lineage_of(version)),
            ).fetchone()
            named.append(Named(entry.node, tree.recipe(entry), Baseline(*row) if row else None))
        return named


def keep_baselines(catalog: Catalog, dataset: str, version: str) -> None:
    """Call before an append. Only selections that were named since the last one are run."""
    with catalog.transaction(dataset, version) as (connection, dataset_id):
        keys = {"dataset": dataset_id, "lineage": lineage_of(version)}
        connection.execute(
            "DELETE FROM baselines WHERE dataset_id = :dataset "
            f"AND (instr(dataset_version, :lineage) != 1 OR node_id NOT IN ({_NAMED}))",
            keys,
        )
        query = f"{_NAMED} EXCEPT SELECT node_id FROM baselines WHERE dataset_id = :dataset"
        tree = Tree(connection, dataset_id)
        nodes = [node for (node,) in connection.execute(query, keys).fetchall()]
        recipes = {node: tree.recipe(tree.entry(str(node))) for node in nodes}
    if not recipes:
        return
    resident = catalog.resident(dataset, version)
    rows = []
    for node, steps in recipes.items():
        selected = _selected(resident, steps)
        bitmap = b"" if isinstance(selected, str) else zlib.compress(np.packbits(selected).data, 1)
        rows.append((dataset_id, node, version, resident.lines.line_count, bitmap))
    with catalog.transaction(dataset, version) as (connection, _):
        connection.executemany("INSERT INTO baselines VALUES (?, ?, ?, ?, ?)", rows)


def change_of(dataset: ResidentDataset, named: Named, listed: slice) -> SelectionChange:
    """`listed` is the part of each list of ids to give."""
    node = named.node
    change = SelectionChange(node=node.id, name=node.name, author=node.author or None)
    now = _selected(dataset, named.steps)
    if isinstance(now, str):
        change.problem = now
        return change
    before = now
    old_count = len(now)
    change.since_version = dataset.info.version
    if named.baseline:
        change.since_version, old_count, bitmap = named.baseline
        packed = np.frombuffer(zlib.decompress(bitmap) if bitmap else b"\0", np.uint8)
        before = np.unpackbits(packed, count=len(now)).view(np.bool_)
    entered = np.flatnonzero(now & ~before)
    left = np.flatnonzero(before & ~now)
    change.count_before = int(before.sum())
    change.count = int(now.sum())
    change.entered_count = len(entered)
    change.left_count = len(left)
    change.new_count = int((entered >= old_count).sum())
    change.entered_ids.extend(ids_at(dataset.table, entered[listed]))
    change.left_ids.extend(ids_at(dataset.table, left[listed]))
    return change


def _selected(dataset: ResidentDataset, steps: list[Step]) -> NDArray[np.bool_] | str:
    """A flag for each line, or why the recipe does not run."""
    try:
        bitmap = dataset.lines.to_bitmap(evaluate(dataset, steps).mask)
    except ServiceError as error:
        if not error.is_fault_of_request:
            raise
        return str(error)
    return np.unpackbits(bitmap, count=dataset.lines.line_count, bitorder="little").view(np.bool_)
