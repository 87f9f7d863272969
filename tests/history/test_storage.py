"""What is on the disk."""

import sqlite3
import threading
from contextlib import closing, suppress

import numpy as np
import pytest

import linebrush as lb
from linebrush.v1.history_pb2 import ExportedNode
from linebrush_service.history.tree import open_tree
from linebrush_service.storage.database import Database
from linebrush_service.storage.disk import is_disk_full
from tests.support.catalogs import add, opened_catalog
from tests.support.histories import band
from tests.support.waiting import until
from tools.server_process import ServerProcess

TABLES = ("histories", "history_nodes", "history_steps")


def row_counts(data_dir):
    with closing(sqlite3.connect(data_dir / "catalog.sqlite")) as connection:
        return [connection.execute(f"SELECT count(*) FROM {name}").fetchone()[0] for name in TABLES]


def record(catalog, name, recipe):
    with open_tree(catalog, name) as tree:
        return tree.add(ExportedNode(), [tree.steps.put(step) for step in recipe.steps()])


def test_what_was_answered_survives_a_kill_and_then_meets_lower_limits(tmp_path):
    answered = []

    def keep_recording(history):
        with suppress(lb.LinebrushError):
            while True:
                number = len(answered)
                answered.append(history.record(band(0, number), name=f"n{number}", note="é"))

    with ServerProcess(tmp_path, "--backend", "cpu") as server, server.connect() as client:
        history = client.upload(np.zeros((80_000, 4)), "kept").history
        writer = threading.Thread(target=keep_recording, args=[history])
        writer.start()
        until(lambda: len(answered) >= 10)
        server.kill()
        writer.join()

    room = len(answered) + 3
    flags = ["--max-history-nodes", room, "--max-history-bytes", 10_000]
    with ServerProcess(tmp_path, "--backend", "cpu", *flags) as server, server.connect() as client:
        history = client["kept"].history
        found = history.nodes()
        assert found[: len(answered)] == answered
        for number, node in enumerate(found):
            assert history.checkout(node) == lb.Recipe(band(0, number))

        with pytest.raises(lb.InvalidArgumentError, match="--max-history-bytes"):
            history.record(lb.Lines(np.ones(80_000, bool)), name="n0")
        with pytest.raises(lb.InvalidArgumentError, match="--max-history-nodes"):
            history.load(history.export())
        assert history.nodes() == found
        for _ in range(room - len(found)):
            history.record([])
        with pytest.raises(lb.InvalidArgumentError, match=r"full.*--max-history-nodes"):
            history.record([])
        history.delete(found[0])
        history.record([])


def test_a_step_is_stored_once_and_goes_with_its_last_node(tmp_path):
    large = lb.Lines(np.random.default_rng(0).random(1_000_000) < 0.5)
    with opened_catalog(tmp_path) as catalog:
        add(catalog, "a", np.zeros((2, 2)))
        ids = [record(catalog, "a", large | band(0, top)) for top in range(20)]
        assert (tmp_path / "catalog.sqlite").stat().st_size < 2 * 125_000
        for node, left in zip(ids, [*range(20, 1, -1), 0], strict=True):
            with open_tree(catalog, "a") as tree:
                tree.delete(tree.entry(node).node, descendants=False)
            assert row_counts(tmp_path)[2] == left


def test_only_a_deleted_datasets_rows_go_even_if_a_crash_comes_between(tmp_path, monkeypatch):
    with opened_catalog(tmp_path) as catalog:
        for name in "abc":
            add(catalog, name, np.zeros((2, 2)))
            record(catalog, name, band(0, 1))
        catalog.delete("a")
        assert row_counts(tmp_path) == [2, 2, 2]
        with monkeypatch.context() as patch:
            patch.setattr(Database, "sweep_history", lambda self: None)
            catalog.delete("c")
            add(catalog, "c", np.zeros((2, 2)))
        with open_tree(catalog, "c") as tree:
            assert tree.entries() == []
    with opened_catalog(tmp_path) as catalog, open_tree(catalog, "b") as tree:
        assert tree.recipe(tree.entry("1")) == list(band(0, 1).steps())
    assert row_counts(tmp_path) == [1, 1, 1]


def test_a_full_disk_changes_nothing(tmp_path):
    with opened_catalog(tmp_path) as catalog:
        add(catalog, "a", np.zeros((2, 2)))
        record(catalog, "a", band(0, 1))
        with catalog.transaction("a") as (connection, _):
            connection.execute("PRAGMA max_page_count = 1")  # As many as it has
        with pytest.raises(sqlite3.OperationalError) as failure:
            record(catalog, "a", band(0, 2) | lb.Lines(np.ones(1_000_000, bool)))
        assert is_disk_full(failure.value)
        assert row_counts(tmp_path) == [1, 1, 1]
        assert record(catalog, "a", band(0, 1)) == "2"
