"""The nodes of one dataset's history, in the catalog."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from linebrush.v1.history_pb2 import ExportedNode, HistoryNode, Insight
from linebrush.v1.recipe_pb2 import Step
from linebrush_service.core.errors import ServiceError, quoted
from linebrush_service.core.identity import OPERATOR, Identity
from linebrush_service.core.limits import Limits
from linebrush_service.history.changes import Change, answers_summary, change_between
from linebrush_service.history.steps import Steps, digest_of, digests_in
from linebrush_service.storage.catalog import Catalog

_NODES = """SELECT n.id, n.parent, n.name, n.note, n.time, n.dataset_version, n.count, n.insight,
    n.author, n.recipe, p.recipe
FROM history_nodes n LEFT JOIN history_nodes p ON p.dataset_id = n.dataset_id AND p.id = n.parent
WHERE n.dataset_id = :dataset AND """


class Entry(NamedTuple):
    node: HistoryNode
    digests: list[bytes]
    change: Change


def is_id(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) < 19 and not text.startswith("0")


@contextmanager
def open_tree(
    catalog: Catalog, dataset: str, expected_version: str = "", caller: Identity = OPERATOR
) -> Iterator["Tree"]:
    """One transaction: all changes are on the disk when the block ends, or none if it raises."""
    with catalog.transaction(dataset, expected_version) as (connection, dataset_id):
        yield Tree(connection, dataset_id, caller)


class Tree:
    """Ids count up, so a parent's is less than its children's.

    A change is refused unless every node that it renames, annotates or deletes is the caller's to
    change.
    """

    def __init__(
        self, connection: sqlite3.Connection, dataset_id: int, caller: Identity = OPERATOR
    ) -> None:
        self._caller = caller
        self._connection, self._dataset_id = connection, dataset_id
        self.steps = Steps(connection, dataset_id)

    def entry(self, node: str, field: str = "node") -> Entry:
        if is_id(node) and (found := self._entries("n.id = :id", id=int(node))):
            return found[0]
        problem = f"There is no node with the id {quoted(node)} in this dataset's history."
        raise ServiceError("NOT_FOUND", "NODE_NOT_FOUND", problem, field=field)

    def entries(self, after: int = 0, limit: int = -1, named_only: bool = False) -> list[Entry]:
        """Oldest first."""
        condition = "n.id > :id AND (n.name IS NOT NULL OR NOT :named) ORDER BY n.id LIMIT :limit"
        return self._entries(condition, id=after, named=named_only, limit=limit)

    def lineage(self, node: str) -> list[Entry]:
        """From its root down to it."""
        line, by_id = [self.entry(node)], {entry.node.id: entry for entry in self.entries()}
        while parent := line[-1].node.parent:
            line.append(by_id[parent])
        return line[::-1]

    def named(self, name: str) -> list[Entry]:
        return self._entries("n.name = :name", name=name)

    def holding(self, steps: Iterable[Step]) -> Entry | None:
        """The newest named node with exactly this recipe, or else the newest with it."""
        condition = "n.recipe = :recipe ORDER BY n.name IS NULL, n.id DESC LIMIT 1"
        found = self._entries(condition, recipe=b"".join(map(digest_of, steps)))
        return found[0] if found else None

    def names(self) -> set[str]:
        query = "SELECT name FROM history_nodes WHERE dataset_id = :dataset AND name IS NOT NULL"
        return {name for (name,) in self._execute(query)}

    def recipe(self, entry: Entry) -> list[Step]:
        steps = self.steps.get(entry.digests)
        return [steps[digest] for digest in entry.digests]

    def deleted_count(self) -> int:
        rows = self._execute("SELECT deleted FROM histories WHERE dataset_id = :dataset")
        return int(rows[0][0]) if rows else 0

    def add(self, node: ExportedNode, digests: list[bytes]) -> str:
        """`node.parent` is an id of this tree. Returns the new node's id."""
        keeps_author = self._caller.is_admin and node.author
        self._execute(
            "INSERT INTO histories VALUES (:dataset, 1, 0) "
            "ON CONFLICT (dataset_id) DO UPDATE SET last_id = last_id + 1"
        )
        [(number,)] = self._execute("SELECT last_id FROM histories WHERE dataset_id = :dataset")
        self._execute(
            "INSERT INTO history_nodes VALUES "
            "(:dataset, :id, :parent, NULL, :time, :version, :count, :insight, :recipe, :note, "
            ":author)",
            id=number,
            parent=int(node.parent) if node.parent else None,
            time=node.time,
            version=node.dataset_version,
            count=node.count,
            insight=node.insight.SerializeToString() if node.HasField("insight") else None,
            recipe=b"".join(digests),
            note=node.note,
            author=node.author if keeps_author else self._caller.name or None,
        )
        if node.name:
            self.rename(str(number), node.name)
        return str(number)

    def rename(self, node: str, name: str) -> None:
        """The name moves here from any node that had it."""
        self._check_may_change("id = :id", id=int(node))
        self._check_may_change("name = :name", "name", name=name)
        update = "UPDATE history_nodes SET name = :new WHERE dataset_id = :dataset AND "
        self._execute(update + "name = :name", new=None, name=name)
        self._execute(update + "id = :id", new=name or None, id=int(node))

    def annotate(self, node: str, note: str) -> None:
        self._check_may_change("id = :id", id=int(node))
        statement = "UPDATE history_nodes SET note = :note WHERE dataset_id = :dataset AND id = :id"
        self._execute(statement, note=note, id=int(node))

    def delete(self, node: HistoryNode, descendants: bool) -> int:
        doomed = {int(node.id)}
        if descendants:
            for number, parent, _ in self._links():
                if parent in doomed:
                    doomed.add(number)
        listed = json.dumps(list(doomed))
        self._check_may_change("id IN (SELECT value FROM json_each(:ids))", ids=listed)
        self._connection.executemany(
            "DELETE FROM history_nodes WHERE dataset_id = ? AND id = ?",
            [(self._dataset_id, number) for number in doomed],
        )
        self._execute(
            "UPDATE history_nodes SET parent = :new WHERE dataset_id = :dataset AND parent = :id",
            new=int(node.parent) if node.parent else None,
            id=int(node.id),
        )
        self._execute(
            "UPDATE histories SET deleted = deleted + :count WHERE dataset_id = :dataset",
            count=len(doomed),
        )
        self.steps.drop_unused()
        return len(doomed)

    def clear(self) -> int:
        self._check_may_change("TRUE", "")
        count = self.node_count()
        self._execute("DELETE FROM history_nodes WHERE dataset_id = :dataset")
        self._execute("UPDATE histories SET deleted = 0 WHERE dataset_id = :dataset")
        self.steps.drop_unused()
        return count

    def node_count(self) -> int:
        [(count,)] = self._execute("SELECT count(*) FROM history_nodes WHERE dataset_id = :dataset")
        return int(count)

    def check_size(self, limits: Limits) -> None:
        """Call it after adding, so that a refusal undoes the transaction."""
        size = self.steps.total_bytes()
        if not self._caller.is_admin:
            with limits.members_share("a dataset's history") as share:
                self._check_callers_part(share, size)
        try:
            limits.check("max_history_nodes", self.node_count(), "nodes")
            limits.check("max_history_bytes", size, "bytes of steps")
        except ServiceError as error:
            error.problem = f"The history is full, so delete some of it. {error.problem}"
            raise

    def _check_callers_part(self, share: Limits, total_bytes: int) -> None:
        own = "FROM history_nodes WHERE dataset_id = :dataset AND author = :caller"
        [(count,)] = self._execute(f"SELECT count(*) {own}", caller=self._caller.name)
        share.check("max_history_nodes", count, "nodes")
        if total_bytes > share.max_history_bytes:  # Or else no recipe need be read
            recipes = self._execute(f"SELECT recipe {own}", caller=self._caller.name)
            used = {digest for (recipe,) in recipes for digest in digests_in(recipe)}
            share.check("max_history_bytes", self.steps.bytes_of(used), "bytes of steps")

    def _check_may_change(self, condition: str, field: str = "node", **parameters: object) -> None:
        """Refuse the call if a node that meets the condition is not the caller's to change."""
        if self._caller.is_admin:
            return
        query = (
            "SELECT id, name, author FROM history_nodes WHERE dataset_id = :dataset "
            f"AND author IS NOT :caller AND {condition} LIMIT 1"
        )
        for number, name, author in self._execute(query, caller=self._caller.name, **parameters):
            what = f"The selection {quoted(name)}" if name else f"The node {number}"
            self._caller.check_may_change(what, author or "", field)

    def _links(self) -> list[Any]:
        return self._execute(
            "SELECT id, parent, insight IS NOT NULL FROM history_nodes "
            "WHERE dataset_id = :dataset ORDER BY id"
        )

    def _entries(self, condition: str, **parameters: object) -> list[Entry]:
        entries = [self._entry(row) for row in self._execute(_NODES + condition, **parameters)]
        if insights := [entry.node for entry in entries if entry.node.HasField("insight")]:
            runs: dict[int | None, int] = {None: 0}  # Nodes since the last insight, up to each
            for number, parent, is_insight in self._links():
                runs[number] = 0 if is_insight else runs[parent] + 1
            for node in insights:
                node.group_size = runs[int(node.parent) if node.parent else None]
        return entries

    def _entry(self, row: Any) -> Entry:
        *columns, recipe, parents_recipe = row
        number, parent, name, note, time, version, count, insight, author = columns
        digests = digests_in(recipe)
        before = digests_in(parents_recipe or b"")
        change = change_between(before, digests, self.steps.label)
        summary = self._answers_summary(before, digests, change) or change.summary()
        node = HistoryNode(
            id=str(number),
            parent=str(parent or ""),
            name=name,
            note=note,
            time=time,
            dataset_version=version,
            count=count,
            summary=summary or ("no change" if parent else "start"),
            step_count=len(digests),
            author=author,
        )
        if insight is not None:
            node.insight.CopyFrom(Insight.FromString(insight))
            node.summary = f"accept {node.insight.pattern}"
        return Entry(node, digests, change)

    def _answers_summary(self, before: list[bytes], after: list[bytes], change: Change) -> str:
        """Which answers were given, if the recipes differ in one `examples` step alone."""
        if change != Change([], ["refine examples"], []):
            return ""
        pair = next((old, new) for old, new in zip(before, after, strict=True) if old != new)
        old, new = (self.steps.get(pair)[digest].refine for digest in pair)
        if not (old.HasField("examples") and new.HasField("examples")):
            return ""
        return answers_summary(old.examples, new.examples)

    def _execute(self, statement: str, **parameters: object) -> list[Any]:
        parameters["dataset"] = self._dataset_id
        return self._connection.execute(statement, parameters).fetchall()
