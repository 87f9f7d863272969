"""Attempts, deletions and time taken: the efficiency measures of de Bruijn's paper."""

from collections import defaultdict

from linebrush.v1.history_pb2 import MeasureEffortResponse, MethodEffort
from linebrush_service.history.changes import method_of
from linebrush_service.history.tree import Entry

DEFAULT_BREAK_SECONDS = 300.0


def effort_of(entries: list[Entry], goal: str, break_seconds: float) -> MeasureEffortResponse:
    """Of all entries, or with the id of a `goal` only of those of its tree up to it."""
    effort = MeasureEffortResponse()
    methods: dict[str, MethodEffort] = defaultdict(MethodEffort)
    for tree in _trees(entries, goal):
        latest, parents = tree[0].node.time, set[str]()
        for node, _, change in tree:
            pause = max(node.time - latest, 0)  # A clock may be set back.
            active = pause if pause <= break_seconds else 0
            latest = max(latest, node.time)
            effort.nodes += 1
            effort.seconds += pause
            effort.active_seconds += active
            effort.backtracks += node.parent in parents
            parents.add(node.parent)
            tried, deleted = change.adjusted + change.added, change.deleted
            if node.HasField("insight"):  # It replaces the recipe, which is no one's mistake.
                effort.insights += 1
                tried, deleted = ["prediction"], []
            effort.attempts += any(change)
            effort.deletions += len(deleted)
            for label in deleted:
                methods[method_of(label)].deletions += 1
            if tried and any(change):
                methods[method_of(tried[-1])].attempts += 1
                methods[method_of(tried[-1])].active_seconds += active
    for name, method in sorted(methods.items()):
        method.method, method.active_seconds = name, round(method.active_seconds, 3)
        effort.methods.append(method)
    effort.seconds = round(effort.seconds, 3)  # Times are kept to the millisecond.
    effort.active_seconds = round(effort.active_seconds, 3)
    return effort


def _trees(entries: list[Entry], goal: str) -> list[list[Entry]]:
    """Each has a clock of its own, since people may work side by side."""
    trees: list[list[Entry]] = []
    tree_of: dict[str, list[Entry]] = {}
    for entry in entries:
        if not entry.node.parent:
            trees.append([])
        tree = tree_of[entry.node.id] = tree_of.get(entry.node.parent, trees[-1])
        tree.append(entry)
        if entry.node.id == goal:
            return [tree]
    return trees
