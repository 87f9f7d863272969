import gzip
import io
import pickle
import zipfile
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from linebrush_service.core.errors import ServiceError
from linebrush_service.ingest import stored
from tests.support.datasets import npy_bytes, walks
from tests.support.files import NAN, read, refusal, seconds

VALUES = walks(7, 5, gaps=0.1)
CUBE = np.arange(2 * 3 * 4).reshape(2, 3, 4)  # Rows, columns, bands


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def npz(save=np.savez, **arrays):
    return written(lambda file: save(file, **arrays))


def zipped(members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return written(write)


def columnar(table, form="parquet"):
    def write(file):
        if form == "parquet":
            return pq.write_table(table, file, row_group_size=3)
        with getattr(pa.ipc, f"new_{form}")(file, table.schema) as writer:
            return writer.write_table(table, max_chunksize=3)

    return written(write)


def workbook(**sheets):
    def write(file):
        with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yy"}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                    sheet.write_row(number, 0, row)

    return written(write)


def envi_header(**fields):
    fields = {"samples": 3, "lines": 2, "bands": 4, "data type": 2, "interleave": "bip", **fields}
    return "ENVI\n" + "".join(f"{key} = {value}\n" for key, value in fields.items())


@pytest.mark.parametrize("dtype", ["<f4", ">f4", "f8", "i8", "u1"])
@pytest.mark.parametrize("order", "CF")
def test_an_array_keeps_its_type(dtype, order):
    array = np.array(CUBE.reshape(6, 4), dtype, order=order)
    loaded = read(npy_bytes(array))
    loaded.holds(array, range(4))
    assert loaded.values.dtype == np.dtype(dtype).newbyteorder("=")


def test_arrays_of_other_shapes():
    read(npy_bytes(VALUES[0])).holds(VALUES[:1])
    read(npy_bytes(VALUES[:, :, None])).holds(VALUES)
    read(gzip.compress(npy_bytes(VALUES)), layout="columns").holds(VALUES.T)
    assert read(npy_bytes(np.asfortranarray(CUBE))).attributes["column"] == [0, 1, 2] * 2
    records = np.array([("a", 1, 0.5), ("b", 2, 1.5)], [("id", "U1"), ("n", "i4"), ("w", "f4")])
    read(npy_bytes(records)).holds([[1, 0.5], [2, 1.5]], ids=["a", "b"])
    read(npy_bytes(CUBE[0]), id_columns=["1"]).holds(CUBE[0, :, 1:], ids=["0", "4", "8"])


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_arrays_beside_a_matrix_are_its_x_ids_and_attributes(save):
    loaded = read(npz(save, X=VALUES, nm=np.arange(5)[::-1], ids=[*"abcdefg"], y=np.arange(7)))
    loaded.holds(VALUES[:, ::-1], range(5), [*"abcdefg"])
    assert loaded.attributes == {"y": [*range(7)]}


def test_several_matrices_are_asked_about():
    content = npz(train=VALUES, test=VALUES[:2])
    assert (refusal(content).field, refusal(content).choices) == ("sheet", ["train", "test"])
    read(content, sheet="test").holds(VALUES[:2])


def test_no_pickle_is_loaded(tmp_path):
    class Marking:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    objects = np.array([Marking()])
    for content in (npy_bytes(objects), npz(values=VALUES, ids=objects), pickle.dumps(Marking())):
        assert "pickle" in str(refusal(content))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("form", ["parquet", "file", "stream"])
def test_columnar_files_keep_float32_and_the_types_of_attributes(form, monkeypatch):
    monkeypatch.setattr(stored, "PART_VALUES", 16)
    described = {"zip": ["01"] * 7, "kind": pa.array([*"uvuvuvu"]).dictionary_encode()}
    described |= {"day": [date(2020, 1, 1)] * 7, "ok": [True] * 6 + [None], "blob": [b"x"] * 7}
    samples = {str(x): pa.array(column, from_pandas=True) for x, column in enumerate(VALUES.T)}
    table = pa.table({"id": range(2**60, 2**60 + 7), **described, **samples})
    loaded = read(columnar(table, form))
    loaded.holds(VALUES, range(5), [str(2**60 + n) for n in range(7)])
    assert loaded.values.dtype == np.float32
    assert loaded.attributes == table.select(["zip", "kind", "day", "ok"]).to_pydict()
    assert "'blob'" in loaded.warnings


def test_parquet_with_an_index_lists_decimals_or_nulls():
    times = pd.date_range("2020-01-01", periods=2, tz="Europe/Oslo")
    frame = pa.Table.from_pandas(pd.DataFrame({"a": [1, 2], "b": [3, 4]}, times))
    read(columnar(frame)).holds(
        [[1, 2], [3, 4]], seconds("2019-12-31T23", "2020-01-01T23"), [*"ab"]
    )
    lists = pa.table({"name": [*"abc"], "signal": [[1.5, 2], None, [3]]})
    read(columnar(lists)).holds([[1.5, 2], [NAN, NAN], [3, NAN]], ids=[*"abc"])
    mixed = pa.table({"0": [Decimal("0.3"), None], "1": [2**40 + 1, None], "2": [None, None]})
    read(columnar(mixed)).holds([[0.3, 2**40 + 1, NAN], [NAN] * 3])


def test_a_workbook_gives_exact_numbers_and_dates_from_the_sheet_with_the_data():
    rows = [["Title"], [], ["when", "a", "b"], [datetime(2020, 1, 2), 1 / 3, 1e-12]]
    rows += [[datetime(2020, 1, 3, 12), 1.234, "n/a"], [datetime(2020, 1, 4), "7", 5]]
    loaded = read(workbook(About=[["Notes"], ["Version", 2]], Readings=rows))
    x = seconds("2020-01-02", "2020-01-03T12", "2020-01-04")
    loaded.holds([[0.3333333333333333, 1.234, 7], [1e-12, NAN, 5]], x, ["a", "b"])
    assert loaded.choice("sheet") == "Readings"
    typed = [["id", 1, 2, 3], ["a", "1.234", "0,5", 1.234], ["b", "2,5", "1.234,5", "3,25"]]
    assert read(workbook(S=typed)).values.tolist() == [[1234, 0.5, 1.234], [2.5, 1234.5, 3.25]]


def test_sheets_that_are_alike_are_asked_about_and_cells_are_named_as_in_the_sheet():
    content = workbook(
        A=[["id", 1, 2], ["a", 3, 4]], B={2: ["id", 1, 2], 3: ["b", 5, 6], 4: ["c", 7, "x"]}
    )
    assert refusal(content).choices == ["A", "B"]
    assert read(content, sheet="a").ids == ["a"]
    assert "Row 5, column 3" in str(refusal(content, sheet="B"))
    assert "Choose from 'A', 'B'" in str(refusal(content, sheet="C"))


@pytest.mark.parametrize(
    ("interleave", "axes"), [("bip", (0, 1, 2)), ("BIL", (0, 2, 1)), ("bsq", (2, 0, 1))]
)
@pytest.mark.parametrize("order", [0, 1])
def test_a_cube_is_read_from_either_file_or_a_zip(tmp_path, interleave, axes, order):
    fields = {"Byte Order": order, "header offset": 3, "wavelength": "{9,\n 8, 7,\n6.5 }"}
    header = envi_header(interleave=interleave, description="{a = b;\n lines = 9}", **fields)
    data = b"pad" + CUBE.transpose(axes).astype("<>"[order] + "i2").tobytes()
    (tmp_path / "c.hdr").write_text(header)
    (tmp_path / "c.IMG").write_bytes(data)
    for source in (
        tmp_path / "c.hdr",
        tmp_path / "c.IMG",
        zipped({"d/c.raw.hdr": header, "d/c.raw": data}),
    ):
        loaded = read(source)
        loaded.holds(CUBE.reshape(6, 4)[:, ::-1], [6.5, 7, 8, 9])
        assert loaded.attributes == {"row": [0, 0, 0, 1, 1, 1], "column": [0, 1, 2] * 2}


def test_a_cube_has_gaps_where_its_header_says_so():
    header = envi_header(**{"data ignore value": 5, "bbl": "{1, 1, 1, 0}"})
    loaded = read(zipped({"c.hdr": header, "c": CUBE.astype("<i2").tobytes()}))
    np.testing.assert_array_equal(loaded.values[1], [4, NAN, 6, NAN])


def test_a_cube_takes_no_file_from_outside_its_directory(tmp_path):
    (tmp_path / "open").mkdir()
    (tmp_path / "private").write_bytes(bytes(48))
    (tmp_path / "open/c.hdr").write_text(envi_header(**{"data file": "../private"}))
    assert "without its data" in str(refusal(tmp_path / "open/c.hdr"))
    (tmp_path / "open/c.raw").symlink_to(tmp_path / "private")
    assert "link out of its directory" in str(refusal(tmp_path / "open/c.hdr"))


def test_a_zip_gives_its_one_table():
    content = zipped({"README.md": "Hi", "Metadata_x.csv": "a", "../x.csv": "id,1,2\na,3,4"})
    read(content).holds([[3, 4]], [1, 2], ["a"])


@pytest.mark.parametrize(
    "content",
    [npy_bytes(VALUES), npz(v=VALUES), columnar(pa.table({"0": [1.5]})), workbook(A=[[1.5]])],
    ids=["npy", "npz", "parquet", "xlsx"],
)
def test_a_file_that_is_cut_short_is_refused(content):
    assert refusal(content[:-9]).reason == "INVALID_FILE"


def claimed(shape):
    header = {"descr": "<f4", "fortran_order": False, "shape": shape}
    return written(lambda file: np.lib.format.write_array_header_1_0(file, header))


@pytest.mark.parametrize(
    ("content", "limits", "words"),
    [
        (claimed((10**12, 2)), {}, "--max-lines"),
        (claimed((2, 10**7)), {}, "--max-samples"),
        (claimed((10**9, 10**6)), {}, "memory"),
        (zipped({"c.hdr": envi_header(lines=10**9), "c": ""}), {}, "--max-lines"),
        (gzip.compress(b"1,2\n" * 10**6), {"max_file_bytes": 10**5}, "--max-file-bytes"),
        (npz(np.savez_compressed, v=np.zeros((999, 999))), {"max_file_bytes": 10**5}, "--max-file"),
        (columnar(pa.table({"0": [1.5] * 9, "1": [1] * 9})), {"max_lines": 8}, "--max-lines"),
        ("id,1,2,3\na,1,2,3\n", {"max_samples": 2}, "--max-samples"),
        ("1.5," * 10**6, {"max_samples": 2}, "--max-samples"),
        ("id,t,v\na,1,1\na,2,1\nb,1,1\nb,2,1\n", {"max_lines": 1}, "--max-lines"),
        (workbook(A={0: [1], 10**6: [None] * 16000 + [1]}), {}, "memory"),
        (gzip.compress(gzip.compress(gzip.compress(b"1"))), {}, "archive within"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_what_is_past_a_limit_is_refused(content, limits, words):
    assert words in str(refusal(content, limits))


@pytest.mark.parametrize("seek_bytes", [0, 1 << 14])
def test_any_run_of_lines_can_be_read_from_tiles(tmp_path, monkeypatch, seek_bytes):
    monkeypatch.setattr(stored, "PART_VALUES", 15)
    monkeypatch.setattr(stored, "_BYTES_WORTH_A_SEEK", seek_bytes)
    values = stored.store_columns(
        tmp_path / "tiles", (7, 5), "f4", lambda sample: VALUES[:, sample]
    )
    for start in range(7):
        for stop in range(start, 8):
            np.testing.assert_array_equal(values.read(start, stop), VALUES[start:stop])


@pytest.mark.parametrize("compression", [None, "zstd"])
@pytest.mark.parametrize("open_writer", [pa.ipc.new_stream, pa.ipc.new_file])
def test_a_huge_length_in_arrow_is_damage_and_no_lack_of_memory(open_writer, compression):
    table, sink = pa.table({"0": [1.5] * 9, "1": [2.5] * 9}), io.BytesIO()
    with open_writer(
        sink, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)
    ) as w:
        w.write_table(table)
    whole, messages = sink.getvalue(), set()
    for top in range(13, len(whole), 8):  # The sixth byte of each number that may be a length
        try:
            read(whole[:top] + b"\x7f" + whole[top + 1 :])
        except ServiceError as error:
            assert error.reason != "OUT_OF_MEMORY", top
            messages.add(str(error))
    assert any("damaged" in message for message in messages)
