import io
import re
import zipfile

import numpy as np
import polars as pl
import pytest

from tests.support.datasets import npy_bytes
from tests.support.files import read

ROWS = "id,1,2,3\na,4,5,6\nb,7,8,9\n"
COLUMNS = "date,a,b\n01/02/2021,4,5\n01/03/2021,7,8\n"
LONG = "id,time,level\na,1,4\na,2,5\nb,1,6\nb,2,7\n"
ARRAY = npy_bytes(np.ones((2, 3)))


def cube():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("c.hdr", "ENVI\nsamples=1\nlines=1\nbands=2\ndata type=1\ninterleave=bip")
        archive.writestr("c.raw", b"12")
    return buffer.getvalue()


def parquet():
    buffer = io.BytesIO()
    pl.read_csv(ROWS.encode()).write_parquet(buffer)
    return buffer.getvalue()


def ignored(content, options):
    return set(re.findall(r"`(\w+)` does not apply", read(content, **options).warnings))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (cube(), {"valueColumns": ["1"], "idColumns": ["2"], "layout": "columns", "skipRows": 0}),
        (ARRAY, {"sheet": "a", "encoding": "cp1251", "timeZone": "Europe/Oslo", "resample": 2}),
        (parquet(), {"separator": ";", "headerRows": 0, "footerRows": 1, "decimal": "comma"}),
        (ROWS, {"resample": 2, "labels": True, "dateOrder": "day_first", "sheet": "a"}),
        ("mass,length\n1,2\n4,3\n", {"maxGap": 1}),
    ],
    ids=["envi", "npy", "parquet", "rows", "parallel"],
)
def test_each_option_that_is_ignored_is_warned_of(content, options):
    assert ignored(content, options) == set(options)


def test_a_layout_warns_of_columns_that_it_has_no_part_for():
    assert ignored(ROWS, {"layout": "rows", "xColumn": "1"}) == {"xColumn"}
    options = {"layout": "columns", "idColumns": ["a"], "dateOrder": "day_first"}
    assert ignored(COLUMNS, options) == {"idColumns"}


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (cube(), {"layout": "rows", "missing": ["49"], "sheet": "c.hdr", "kind": "series"}),
        (ROWS, {"separator": ",", "encoding": "cp1251", "decimal": "point", "skipRows": 0}),
        (ROWS, {"idColumns": ["id"], "headerRows": 1, "footerRows": 0, "duplicates": "mean"}),
        (COLUMNS, {"dateOrder": "day_first", "timeZone": "Europe/Oslo", "xColumn": "1"}),
        (COLUMNS, {"dateOrder": "day_first", "fold": "year", "foldTimeZone": "Europe/Oslo"}),
        (LONG, {"idColumns": ["id"], "xColumn": "time", "resample": 3, "maxGap": 5}),
    ],
    ids=["envi", "dialect", "rows", "columns", "folded", "long"],
)
def test_options_that_are_honoured_are_not(content, options):
    assert not ignored(content, options)
