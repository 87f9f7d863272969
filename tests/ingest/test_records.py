"""JSON, ARFF, .ts, .tsf and folders of spectra, whose parsers are our own."""

import json
import random
import shutil
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from linebrush_service.core.errors import ServiceError
from linebrush_service.ingest.formats import json_records
from tests.support.files import NAN, read, refusal, seconds

CARS = pd.DataFrame({"name": ["a", 'b,"]', "ø"], "mass": [1.5, NAN, 1.1], "power": [60, 95, 40]})
TS = "# A note\n@problemName p\n@classLabel true 1 2\n@data\n1,2,3:4,5,6:1\n7,?:8,9:2\n"
STAMPED = (
    "@problemName p\n@timeStamps true\n@classLabel true a b\n@data\n"
    "(2020-01-01 00:00:00,1),(2020-01-01 00:01:00,2):a\n(2020-01-01 00:01:00,3):b\n"
)
TSF = (
    "@relation r\n@attribute series_name string\n@attribute start_timestamp date\n"
    "@frequency monthly\n@data\nT1:2020-01-01 00-00-00:1,?,3\nT2:2020-01-01 00-00-00:4,5\n"
)
ARFF = (
    "% A note\n@RELATION r\n@attribute name string\n@attribute 'top speed' real\n"
    "@attribute mass numeric\n@attribute kind {car,'big bus'}\n@DATA\n"
    "'it\\'s, odd', 1.5, ?, 'big bus'\n% More\n{0 b, 2 7}\nc,3,4,car,{2}\n"
)
RELATIONAL = (
    "@relation r\n@attribute bag relational\n@attribute t0 numeric\n@attribute t1 numeric\n"
    "@end bag\n@attribute class {a,b}\n@data\n'1,2\\n3,4',a\n\"5,6\\n7,?\",b\n"
)
LINES = (
    '{"id": "a", "at": {"lat": 1}, "y": [1, 2, 3]}\n{"id": "b", "y": [4, null], "tags": ["x"]}\n'
)


@pytest.mark.parametrize(
    "text",
    [
        CARS.to_json(orient="records", indent=2),
        CARS.to_json(orient="records", lines=True),
        CARS.to_json(),
        CARS.to_json(orient="split"),
        CARS.to_json(orient="table", index=False),
        CARS.set_index("name").to_json(orient="index"),
        json.dumps(CARS.to_dict("list")),
        json.dumps({"status": "ok", "result": {"rows": CARS.to_dict("records")}}),
    ],
    ids=range(8),
)
@pytest.mark.parametrize("block", [7, 1 << 20])
def test_json_is_a_table(text, block, monkeypatch):
    monkeypatch.setattr(json_records, "_BLOCK", block)
    loaded = read(text)
    loaded.holds(CARS[["mass", "power"]], ids=list(CARS.name))
    assert loaded.axes == ["mass", "power"]


def test_lists_in_json_are_lines():
    loaded = read(LINES)
    loaded.holds([[1, 2, 3], [4, NAN, NAN]], ids=["a", "b"])
    assert loaded.attributes == {"at.lat": [1, None]}
    assert "'tags'" in loaded.warnings
    for text in ("[[1.5, 9, 3.5],\n[4, 5.5, 6]]", "[1.5, 9, 3.5]\n[4, 5.5, 6]"):
        read(text).holds([[1.5, 9, 3.5], [4, 5.5, 6]])


def test_ts_has_a_variable_for_each_dimension():
    loaded = read(TS)
    loaded.holds([[1, 2, 3], [7, NAN, NAN]])
    np.testing.assert_array_equal(loaded.variables["dimension 2"], [[4, 5, 6], [8, 9, NAN]])
    assert loaded.attributes == {"class": ["1", "2"]}
    read(TS, variables=["dimension 2"]).holds([[4, 5, 6], [8, 9, NAN]])
    loaded = read(STAMPED)
    loaded.holds([[1, 2], [NAN, 3]], seconds("2020-01-01", "2020-01-01T00:01"), ["0", "1"])
    assert loaded.attributes == {"class": ["a", "b"]}


def test_tsf_has_dates_if_its_lines_start_together():
    values = [[1, NAN, 3], [4, 5, NAN]]
    read(TSF).holds(values, seconds("2020-01", "2020-02", "2020-03"), ["T1", "T2"])
    read(TSF.replace("T2:2020", "T2:1999")).holds(values, range(3), ["T1", "T2"])
    read(TSF.replace("@frequency monthly\n", "")).holds(values, range(3), ["T1", "T2"])


def test_arff_may_be_quoted_sparse_or_relational():
    loaded = read(ARFF, value_columns=["top speed", "mass"])
    loaded.holds([[1.5, NAN], [0, 7], [3, 4]], ids=["it's, odd", "b", "c"])
    assert loaded.attributes["kind"] == ["big bus", "car", "car"]
    loaded = read(RELATIONAL)
    np.testing.assert_array_equal(loaded.variables["dimension 2"], [[3, 4], [7, NAN]])
    assert loaded.attributes == {"class": ["a", "b"]}
    read(RELATIONAL.replace("t0", "speed").replace("t1", "load")).holds([[1, 3], [5, 7]])


def test_a_class_of_numbers_in_arff_is_no_sample():
    header = "".join(f"@attribute att{number} numeric\n" for number in (1, 2, 3))
    loaded = read(f"@relation r\n{header}@attribute att4 {{1,2}}\n@data\n1,2,3,1\n4,5,6,2\n")
    loaded.holds([[1, 2, 3], [4, 5, 6]], [1, 2, 3])
    assert loaded.attributes == {"att4": [1, 2]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[{"a": 1}, {"a": 2}', "cut short in record 3"),
        ('{"a": 1}\n{"a": }\n', "record 2"),
        ("[" * 100_000, "too deeply"),
        (TS.replace("8,9", "8,x"), "Row 6: 'x' is not a number"),
        (TS.replace(":8,9", ""), "Row 6: it has 1 dimensions"),
        (TSF.replace("T2:2020-01", "T2:2020-13"), "is no time"),
        (ARFF.replace("c,3,", "c,"), "3 values for 4 attributes"),
        (ARFF.replace("2 7", "9 7"), "no attribute's number"),
    ],
    ids=range(8),
)
def test_damage_is_named(text, words):
    assert words in str(refusal(text))


@pytest.mark.parametrize(
    "text", [TS, STAMPED, TSF, ARFF, RELATIONAL, LINES, CARS.to_json(orient="split")], ids=range(7)
)
def test_damaged_text_is_read_or_refused(text):
    chance = random.Random(len(text))
    pieces = [*"{}[]():,?'\"\\@\n 0-", "", "1e999", "null", "é", "@data\n", "[]", "{}"]
    for _ in range(60):
        damaged = text
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(damaged))
            damaged = damaged[:at] + chance.choice(pieces) + damaged[at + chance.randrange(4) :]
        with suppress(ServiceError):
            loaded = read(damaged)
            assert loaded.values.shape == (loaded.info.line_count, len(loaded.x))


def test_each_file_of_a_folder_is_a_spectrum(tmp_path):
    files = {
        "leaf/a.txt": "##NAME=a\n##DATE=today\n400, 1\n410, 2\n420, 3\n##END=\n",
        "leaf/b.txt": "nm\tcounts\n420\t6\n410\t5\n400\t4\n",
        "soil/c.txt": "400;7,5\n420;9,5\n430;1,5\n",
        "labels.csv": "file,kind\na,x\nb,y\nc,z\n",
        "README.md": "Spectra",
        ".hidden.txt": "1,1\n2,2\n3,3\n",
    }
    for name, text in files.items():
        (path := tmp_path / "spectra" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    shutil.make_archive(tmp_path / "all", "zip", tmp_path / "spectra")
    for source in (tmp_path / "spectra", tmp_path / "all.zip"):
        loaded = read(source)
        values = [[1, 2, 3, NAN], [4, 5, 6, NAN], [7.5, 8.5, 9.5, 1.5]]
        loaded.holds(values, [400, 410, 420, 430], ["a", "b", "c"])
        assert loaded.attributes == {"folder": ["leaf", "leaf", "soil"]}
        assert "labels.csv" in loaded.warnings


def test_a_folder_of_tables_is_a_question(tmp_path):
    for name in ("test.csv", "train.csv"):
        (tmp_path / name).write_text("mass,power\n3,1\n1,2\n2,5\n")
    assert refusal(tmp_path).choices == ["test.csv", "train.csv"]
