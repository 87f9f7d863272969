"""The warning about fill values, and that its advice works."""

import io
import re

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from linebrush_service.cli.files import with_flags
from tests.support.datasets import PUBLIC_DATA, needs_public_data, npy_bytes
from tests.support.files import read

LINES, SAMPLES = 30, 8


def with_fill(fill, dtype=float):
    values = np.random.default_rng(0).normal(100, 10, (LINES, SAMPLES)).round(2).astype(dtype)
    values[4, 2] = values[20, 5] = fill
    return values


def advised(loaded):
    return re.findall(r"`missing=([^`]+)`", loaded.warnings)


def text(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


def in_rows(values):
    return text([["id", *range(SAMPLES)], *([f"L{i}", *row] for i, row in enumerate(values))])


def in_columns(values):
    header = ["year", *(f"L{i}" for i in range(LINES))]
    return text([header, *([2000 + j, *column] for j, column in enumerate(values.T))])


def long(values):
    return text([["id", "x", "y"], *([f"L{i}", j, y] for (i, j), y in np.ndenumerate(values))])


def parquet(values):
    buffer = io.BytesIO()
    pq.write_table(pa.table({str(j): column for j, column in enumerate(values.T)}), buffer)
    return buffer.getvalue()


def cube(values):
    return npy_bytes(values.reshape(5, 6, SAMPLES))


@pytest.mark.parametrize("written", [in_rows, in_columns, long, parquet, npy_bytes, cube])
@pytest.mark.parametrize(
    ("fill", "dtype", "named"),
    [
        (1e30, np.float32, "1e+30"),
        (9.96921e36, np.float32, "9.96921e+36"),
        (np.float32(9.96921e36), np.float64, "9.969209968386869e+36"),
        (-999.9, np.float32, "-999.9"),
        (-32768, np.int16, "-32768"),
        (123456789, np.int32, "123456789"),
    ],
)
def test_the_named_value_is_removed_by_missing(written, fill, dtype, named):
    content = written(with_fill(fill, dtype))
    loaded = read(content)
    assert advised(loaded) == [named]
    assert f"2 values are {named}," in loaded.warnings
    mended = read(content, missing=[named])
    assert np.argwhere(np.isnan(mended.values)).tolist() == [[4, 2], [20, 5]]
    assert "missing" not in mended.warnings


def test_each_fill_value_is_named_with_its_axis():
    values = with_fill(-9999)
    values[7, 2] = 1e20
    loaded = read(npy_bytes(values), kind="parallel")
    assert advised(loaded) == ["-9999", "1e+20"]
    assert "2 values of '2', '5' are -9999" in loaded.warnings
    assert "1 value of '2' is 1e+20" in loaded.warnings


def test_the_command_line_names_its_flag():
    assert "give --missing -1e+30." in with_flags(read(npy_bytes(with_fill(-1e30))).warnings)


def test_a_variable_is_named():
    rows = ([f"L{i}", j, 100 - j, y] for (i, j), y in np.ndenumerate(with_fill(-9999)))
    loaded = read(text([["id", "x", "load", "heat"], *rows]), variables=["load", "heat"])
    assert "2 values of 'heat' are -9999" in loaded.warnings


def test_values_interpolated_from_a_fill_value_are_not_named():
    rows = [[f"L{i}", j + i / 64, y] for (i, j), y in np.ndenumerate(with_fill(1e30))]
    loaded = read(text([["id", "x", "y"], *rows]))
    assert advised(loaded) == ["1e+30"]
    assert "2 values are" in loaded.warnings


def test_one_cell_that_no_sample_holds_is_found():
    values = np.random.default_rng(0).random((40_000, 10), np.float32)
    values[300, 3] = -9999
    assert "1 value is -9999," in read(npy_bytes(values)).warnings


@pytest.mark.parametrize(
    "values",
    [
        np.random.default_rng(1).standard_cauchy((500, 20)),
        np.random.default_rng(2).lognormal(0, 4, (50, 4)),
        np.random.default_rng(3).integers(-40_000, 40_000, (50, 9)).clip(-32768, 32767),
        np.arange(10_000).reshape(-1, 10),
        np.eye(9) * 65535,
        np.full((3, 3), -9999),
    ],
)
def test_tails_and_numbers_among_their_like_get_no_warning(values):
    assert "missing" not in read(npy_bytes(values)).warnings


@needs_public_data
@pytest.mark.parametrize("name", ["stock_prices.csv", "penguins.csv", "collagen.csv"])
def test_published_files_get_no_warning(name):
    assert not advised(read(PUBLIC_DATA / "files" / name))
