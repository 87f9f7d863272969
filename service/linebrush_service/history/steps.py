"""The distinct steps of one history. Each is stored once, and a recipe is a run of digests."""

import sqlite3
from collections.abc import Iterable
from hashlib import blake2b
from typing import Any

from linebrush.v1.recipe_pb2 import Step
from linebrush_service.history.changes import label_of

DIGEST_BYTES = 16


def digests_in(recipe: bytes) -> list[bytes]:
    return [recipe[at : at + DIGEST_BYTES] for at in range(0, len(recipe), DIGEST_BYTES)]


def digest_of(step: Step) -> bytes:
    return _digest(step.SerializeToString(deterministic=True))


def _digest(encoded: bytes) -> bytes:
    return blake2b(encoded, digest_size=DIGEST_BYTES).digest()


class Steps:
    """Valid within one transaction."""

    def __init__(self, connection: sqlite3.Connection, dataset_id: int) -> None:
        self._connection, self._dataset_id = connection, dataset_id
        self._labels: dict[bytes, str] = {}

    def put(self, step: Step) -> bytes:
        encoded = step.SerializeToString(deterministic=True)
        digest = _digest(encoded)
        self._connection.execute(
            "INSERT OR IGNORE INTO history_steps VALUES (?, ?, ?, ?)",
            (self._dataset_id, digest, label_of(step), encoded),
        )
        return digest

    def get(self, digests: Iterable[bytes]) -> dict[bytes, Step]:
        """Each distinct one, in the order of first use."""
        query = "SELECT step FROM history_steps WHERE dataset_id = ? AND digest = ?"
        return {one: Step.FromString(self._value(query, one)) for one in dict.fromkeys(digests)}

    def label(self, digest: bytes) -> str:
        if digest not in self._labels:
            query = "SELECT label FROM history_steps WHERE dataset_id = ? AND digest = ?"
            self._labels[digest] = self._value(query, digest)
        return self._labels[digest]

    def total_bytes(self) -> int:
        query = "SELECT total(length(step)) FROM history_steps WHERE dataset_id = ?"
        return int(self._connection.execute(query, (self._dataset_id,)).fetchone()[0])

    def bytes_of(self, digests: set[bytes]) -> int:
        query = "SELECT length(step) FROM history_steps WHERE dataset_id = ? AND digest = ?"
        return sum(self._value(query, digest) for digest in digests)

    def drop_unused(self) -> None:
        execute, own = self._connection.execute, (self._dataset_id,)
        rows = execute("SELECT digest FROM history_steps WHERE dataset_id = ?", own)
        unused = {digest for (digest,) in rows}
        for (recipe,) in execute("SELECT recipe FROM history_nodes WHERE dataset_id = ?", own):
            unused.difference_update(digests_in(recipe))
        self._connection.executemany(
            "DELETE FROM history_steps WHERE dataset_id = ? AND digest = ?",
            [(self._dataset_id, digest) for digest in unused],
        )

    def _value(self, query: str, digest: bytes) -> Any:
        return self._connection.execute(query, (self._dataset_id, digest)).fetchone()[0]
