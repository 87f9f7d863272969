"""What is stored comes back, whatever happens in between."""

import os
import shutil
import sqlite3
from contextlib import closing
from datetime import date
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

from linebrush.v1.dataset_pb2 import Dataset
from linebrush_service.core.errors import ServiceError
from linebrush_service.storage.dataset_files import StoredDataset
from tests.support.catalogs import add, folders, opened_catalog, values_of
from tests.support.datasets import box, brushed, walks

OLD, NEW = np.zeros((3, 4)), np.ones((5, 4))


def refusal(path):
    with pytest.raises(ServiceError) as caught, opened_catalog(path):
        pass
    return caught.value


@pytest.mark.parametrize("dtype", ["f2", "f4", ">f4", "f8", "u1", "i2", "i8", "u8"])
def test_values_keep_their_type_and_any_run_of_lines_can_be_read(tmp_path, dtype):
    values = np.asfortranarray(np.abs(walks(30_011, 77)).astype(dtype))
    with opened_catalog(tmp_path) as catalog:
        version = add(catalog, "a", values).version
    np.testing.assert_array_equal(np.load(tmp_path / "datasets" / version / "values.npy"), values)
    with opened_catalog(tmp_path) as catalog:
        stored = catalog.resident("a").table.values
    assert stored.dtype == np.dtype(dtype).newbyteorder("<")
    for start, stop in ((0, 30_011), (0, 1), (850, 852), (7, 7), (29_000, 30_011)):
        np.testing.assert_array_equal(stored.read(start, stop), values[start:stop])


def test_descriptions_ids_and_attributes_outlive_a_restart(tmp_path):
    ids = pa.chunked_array([["é", "=1"], ["\n"]])
    kinds = pa.chunked_array([pa.array(part).dictionary_encode() for part in (["a"], ["b", None])])
    attributes = pa.table(
        {"kind": kinds, "day": [date(2024, 2, 29), None, None], "cost": [Decimal("0.10")] * 3}
    )
    draft = Dataset(x=[1e-300, 0.1, 1 / 3, 1e300], warnings=["w"], description="d")
    with opened_catalog(tmp_path) as catalog:
        info = add(catalog, "a", OLD, draft, ids, attributes)
    with opened_catalog(tmp_path) as catalog:
        table = catalog.resident("a").table
    assert table.info == info
    assert table.ids.equals(ids)
    assert table.attributes.schema == attributes.schema
    assert table.attributes.to_pylist() == attributes.to_pylist()


def test_names_never_become_paths(tmp_path):
    names = ["..a", "A", "a", "catalog.sqlite", "'; DROP TABLE datasets; --", "%2F", "线" * 200]
    with opened_catalog(tmp_path) as catalog:
        versions = {add(catalog, name, OLD).version for name in names}
    with opened_catalog(tmp_path) as catalog:
        assert [info.name for info in catalog.describe_all()] == sorted(names)
    assert folders(tmp_path) == versions


def test_a_user_of_the_old_version_finishes_and_its_cache_answers_no_one_else(tmp_path):
    with opened_catalog(tmp_path) as catalog:
        add(catalog, "a", OLD)
        old = catalog.resident("a")
        assert brushed(old, rectangle=box(0, 3, -0.5, 0.5)) == [0, 1, 2]
        add(catalog, "a", NEW)
        assert brushed(catalog.resident("a"), rectangle=box(0, 3, -0.5, 0.5)) == []
        catalog.delete("a")
        assert folders(tmp_path) == set()
        np.testing.assert_array_equal(old.table.values.read(0, 3), OLD)


def test_a_dataset_that_is_replaced_as_it_loads_is_not_taken_for_damaged(tmp_path, monkeypatch):
    def replace_first(stored):
        monkeypatch.undo()
        add(catalog, "a", NEW)
        return stored.open()

    with opened_catalog(tmp_path) as catalog:
        add(catalog, "a", OLD)
        monkeypatch.setattr(StoredDataset, "open", replace_first)
        np.testing.assert_array_equal(values_of(catalog, "a"), NEW)
        assert catalog.residency.usage().datasets == 1


def test_a_crash_at_each_step_leaves_the_old_or_the_new_and_no_trace(tmp_path, monkeypatch):
    data, copies = tmp_path / "data", []

    def copying_first(step):
        def copied(*arguments, **keywords):
            copies.append(shutil.copytree(data, tmp_path / str(len(copies))))
            return step(*arguments, **keywords)

        return copied

    with opened_catalog(data) as catalog, monkeypatch.context() as patch:
        add(catalog, "a", OLD)
        for name in ("fsync", "unlink", "rmdir"):
            patch.setattr(os, name, copying_first(getattr(os, name)))
        add(catalog, "a", NEW)
        catalog.delete("a")
    states = []
    for copy in copies:
        with opened_catalog(copy) as catalog:
            infos = catalog.describe_all()
            states.append(values_of(catalog, "a").tolist() if infos else None)
            assert folders(copy) == {info.version for info in infos}
    order = [OLD.tolist(), NEW.tolist(), None]
    assert states == sorted(states, key=order.index)
    assert all(state in states for state in order)


def _flip(path):
    data = bytearray(path.read_bytes())
    data[-20] ^= 1
    path.write_bytes(data)


@pytest.mark.parametrize("filename", ["values.npy", "ids.arrow", "dataset.json"])
@pytest.mark.parametrize("harm", [_flip, os.unlink, lambda path: os.truncate(path, 150)])
def test_one_damaged_dataset_says_so_and_stops_no_other(tmp_path, filename, harm):
    with opened_catalog(tmp_path) as catalog:
        version = add(catalog, "bad", OLD, None, pa.chunked_array([list("abc")])).version
        good = add(catalog, "good", NEW)
    harm(tmp_path / "datasets" / version / filename)
    with opened_catalog(tmp_path) as catalog:
        assert [info.name for info in catalog.describe_all()] == ["bad", "good"]
        with pytest.raises(ServiceError, match="'bad' are damaged") as caught:
            catalog.resident("bad")
        assert caught.value.status == "DATA_LOSS"
        np.testing.assert_array_equal(values_of(catalog, "good"), NEW)
        catalog.delete("bad")
    assert folders(tmp_path) == {good.version}


def test_a_directory_in_use_is_refused(tmp_path):
    with opened_catalog(tmp_path) as catalog:
        scratch = catalog.scratch()
        assert refusal(tmp_path).reason == "DATA_DIR_IN_USE"
        assert scratch.path.exists()


def test_a_newer_directory_is_refused_and_left_alone(tmp_path):
    with opened_catalog(tmp_path) as catalog:
        version = add(catalog, "a", OLD).version
    with closing(sqlite3.connect(tmp_path / "catalog.sqlite")) as connection:
        connection.executescript("DROP TABLE datasets; PRAGMA user_version = 999")
    assert "newer version of linebrush (format 999" in str(refusal(tmp_path))
    assert folders(tmp_path) == {version}


def test_a_lost_catalog_is_rebuilt_rather_than_its_datasets_swept_away(tmp_path):
    with opened_catalog(tmp_path) as catalog:
        info, broken = add(catalog, "a", OLD), add(catalog, "b", NEW)
    (tmp_path / "datasets" / broken.version / "dataset.json").write_text("{")
    (tmp_path / "catalog.sqlite").write_bytes(b"rubbish" * 1000)
    assert refusal(tmp_path).reason == "CATALOG_DAMAGED"
    (tmp_path / "catalog.sqlite").unlink()
    with opened_catalog(tmp_path) as catalog:
        assert catalog.describe_all() == [info]
    assert folders(tmp_path) == {info.version, f"{broken.version}.damaged"}


def test_files_of_someone_elses_are_not_swept_away(tmp_path):
    for folder in ("datasets/thesis", "scratch/notes"):
        (tmp_path / folder).mkdir(parents=True)
    with opened_catalog(tmp_path):
        assert folders(tmp_path) == {"thesis", "notes"}
