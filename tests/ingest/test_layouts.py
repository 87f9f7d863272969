import numpy as np
import pytest

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_DATE, SCALE_LINEAR, SCALE_LOG
from linebrush_service.ingest.layouts import grid
from tests.support.files import NAN, read, refusal, seconds

LONG = "id,t,v\na,0,0\na,4,8\nb,1,5\nb,2,\nb,3,7\nb,4,9\n"


@pytest.mark.parametrize(
    ("text", "values", "x", "ids"),
    [
        ("0.5,0.1,0.7\n0.2,0.9,0.4\n", [[0.5, 0.1, 0.7], [0.2, 0.9, 0.4]], [0, 1, 2], None),
        ("0,0.5,0.1\n0,0.2,0.9\n", [[0, 0.5, 0.1], [0, 0.2, 0.9]], [0, 1, 2], None),
        ("0,1,2\n0.5,0.1,0.7\n", [[0.5, 0.1, 0.7]], [0, 1, 2], None),
        ("a,3,1,2\nb,5,9,4\n", [[3, 1, 2], [5, 9, 4]], [0, 1, 2], ["a", "b"]),
        ("plot,1,2,3\np1,4,5,6\np2,5,6,7\n", [[4, 5, 6], [5, 6, 7]], [1, 2, 3], ["p1", "p2"]),
        ("meter,5,7\n31,0.5,1\n32,2,3\n", [[0.5, 1], [2, 3]], [5, 7], ["31", "32"]),
        ("land,2001,1999\nx,1,2\nyy,3,4\n", [[2, 1], [4, 3]], [1999, 2001], ["x", "yy"]),
        ("id,t-1,t0,t1\na,1,2,3\n", [[1, 2, 3]], [-1, 0, 1], ["a"]),
        ("id,day-1,day-2,day-3\na,1,2,3\n", [[1, 2, 3]], [1, 2, 3], ["a"]),
        (
            "Year,Jan,Feb,Mar\n1990,1,2,3\n1991,4,5,6\n",
            [[1, 2, 3], [4, 5, 6]],
            [1, 2, 3],
            ["1990", "1991"],
        ),
        ("Time (s),a,b\n0.2,1,2\n0.1,3,4\n", [[3, 1], [4, 2]], [0.1, 0.2], ["a", "b"]),
        ("t,s1,s2,s3\n0,1,2,3\n1,4,5,6\n", [[1, 4], [2, 5], [3, 6]], [0, 1], ["s1", "s2", "s3"]),
        ("time,101,102\n0,1,2\n5,3,4\n", [[1, 3], [2, 4]], [0, 5], ["101", "102"]),
        (
            "2020-01-01,1,2\n2020-01-02,3,4\n",
            [[1, 3], [2, 4]],
            seconds("2020-01-01", "2020-01-02"),
            None,
        ),
        (
            "v,who,year\n1,a,1990\n4,b,1991\n2,a,1991\n3,b,1990\n",
            [[1, 2], [3, 4]],
            [1990, 1991],
            ["a", "b"],
        ),
        ("a,1,0.5\na,2,1.5\nb,1,2.5\nb,2,3.5\n", [[0.5, 1.5], [2.5, 3.5]], [1, 2], ["a", "b"]),
        (
            "run,dose,y\n7,1,.5\n7,2,1.5\n9,1,2.5\n9,2,3.5\n",
            [[0.5, 1.5], [2.5, 3.5]],
            [1, 2],
            ["7", "9"],
        ),
        ("V1,V2,V3,V4\nD1,1,2,\nD2,3,4,5\n", [[1, 2, NAN], [3, 4, 5]], [2, 3, 4], ["D1", "D2"]),
        ("unit,time,v\n7,3,1\n7,1,2\n7,2,3\n", [[2, 3, 1]], [1, 2, 3], ["7"]),
        (
            "id,since,0,1\n4,2020-01-01,1,2\n6,2020-01-02,3,4\n",
            [[1, 2], [3, 4]],
            [0, 1],
            ["4", "6"],
        ),
        (
            "P,Hi,Hi,Lo\nT,a,b,a\nYear,,,\n1,5,6,7\n2,8,9,0\n",
            [[5, 8], [6, 9], [7, 0]],
            [1, 2],
            ["Hi / a", "Hi / b", "Lo / a"],
        ),
        ("id,x,y\na,1,5\na,2,6\n", [[5, 6]], [1, 2], ["a"]),
    ],
)
def test_layouts_are_recognised(text, values, x, ids):
    loaded = read(text)
    loaded.holds(values, x, ids)
    assert not loaded.info.axes


def test_an_unnamed_regular_first_column_is_x_and_says_so():
    loaded = read("shift/cm,p,q\n" + "".join(f"{400 - 2 * n},{n},{n * n}\n" for n in range(9)))
    assert (loaded.ids, loaded.x[:2], loaded.values[1, 0]) == (["p", "q"], [384, 386], 64)
    assert "layout=rows" in loaded.warnings


def test_a_date_and_a_time_in_two_columns_are_one_x():
    loaded = read("Date,Time,a\n2020-01-01,06:00,1\n2020-01-01,18:00,2\n2020-01-02,06:00,3\n")
    loaded.holds([[1, 2, 3]], seconds("2020-01-01T06", "2020-01-01T18", "2020-01-02T06"), ["a"])


@pytest.mark.parametrize(
    "text", ["1,.5,.7,.1\n2,.2,.1,.3\n1,.4,.3,.9", ".5,.7,.1,1\n.2,.1,.3,2\n.4,.3,.9,1"]
)
def test_a_column_of_classes_is_no_sample_unless_the_option_says_so(text):
    loaded = read(text)
    assert loaded.values[0].tolist() == [0.5, 0.7, 0.1]
    assert list(loaded.attributes.values()) == [[1, 2, 1]]
    assert "labels=false" in loaded.warnings
    assert read(text, labels=False).values.shape == (3, 4)


def test_a_label_is_found_before_padding_and_a_constant_one_is_mentioned():
    assert read("".join(f"{n % 2},0,0,0,0.{n},.5,.7\n" for n in range(1, 9))).values.shape == (8, 6)
    assert "labels=true" in read("1,.5,.2,.4\n1,.3,.6,.1\n").warnings


def test_named_columns_are_parallel_coordinates():
    text = (
        "name,kind,mass,seen,year\nx,b,10,2020-01-31,2007\ny,a,NA,2020-02-01,2007\nz,NA,1,,2008\n"
    )
    loaded = read(text, log_axes=["mass"])
    first, second = seconds("2020-01-31", "2020-02-01")
    loaded.holds([[1, 10, first, 2007], [0, NAN, second, 2007], [NAN, 1, NAN, 2008]], ids=[*"xyz"])
    scales = [axis.scale for axis in loaded.info.axes]
    assert scales == [SCALE_CATEGORICAL, SCALE_LOG, SCALE_DATE, SCALE_LINEAR]
    assert (loaded.info.axes[0].categories, loaded.attributes) == (
        ["a", "b"],
        {"kind": ["b", "a", None]},
    )
    assert read(text, value_columns=["5", "Mass"]).axes == ["year", "mass"]
    assert read(text, attribute_columns=["year", "seen"]).axes == ["kind", "mass"]
    assert read(text, kind="series").values.shape == (3, 2)
    assert "Did you mean 'mass'" in str(refusal(text, value_columns=["masss"]))


def test_tables_with_groups_and_times_are_not_taken_for_long():
    rng = np.random.default_rng(0)
    rows = [f"{rng.choice(['u', 'v'])},{rng.random()},{rng.random()}" for _ in range(40)]
    for header in ("group,width,height", "group,reaction_time,score", "group,x,y"):
        assert read("\n".join([header, *rows])).axes == header.split(",")


def test_interpolated_values_are_counted_and_warned_of():
    joined, apart = read(LONG).info, read(LONG, max_gap=3).info
    assert (joined.interpolated_count, apart.interpolated_count) == (3, 0)
    assert "3 values are not in the file" in joined.warnings[-1]
    assert not any("interpolated" in warning for warning in apart.warnings)


def test_absent_rows_are_joined_and_empty_values_are_gaps():
    read(LONG).holds([[0, 2, 4, 6, 8], [NAN, 5, NAN, 7, 9]], range(5), ["a", "b"])
    read(LONG, max_gap=3).holds([[0, NAN, NAN, NAN, 8], [NAN, 5, NAN, 7, 9]], ids=["a", "b"])


@pytest.mark.parametrize(
    "text", ["id,t,v\na,0,1\na,1,2\na,9,3\n", "t,a\n0,1\n1,2\n9,3\n", "id,0,1,9\na,1,2,3"]
)
def test_a_gap_that_all_lines_have_gets_a_sample_to_be_in(text):
    read(text, max_gap=1).holds([[1, 2, NAN, 3]], [0, 1, 5, 9], ["a"])


def test_a_grid_that_would_be_too_large_is_resampled_and_says_so(monkeypatch):
    monkeypatch.setattr(grid, "ALWAYS_FITS", 100)
    x = np.sort(np.random.default_rng(1).random((40, 5)))
    text = "id,t,v\n" + "".join(f"s{n},{t},{n + 2 * t}\n" for n in range(40) for t in x[n])
    loaded = read(text)
    assert (loaded.values.shape, "resampled to 80" in loaded.warnings) == ((40, 80), True)
    expected = [np.interp(loaded.x, x[n], n + 2 * x[n], NAN, NAN) for n in range(40)]
    np.testing.assert_allclose(loaded.values, expected)
    assert read(text, resample=0).x == sorted(x.flat)
    assert len(read(text, resample=7).x) == 7


@pytest.mark.parametrize(
    "text",
    [
        "id,t,v\na,0,1\na,1,2\na,1,\na,1,6\n",
        "id,0,1,1,1\na,1,2,,6\n",
        "date,a\n1970-01-01,1\n00:00:01,2\n00:00:01,6\n",
    ],
)
def test_two_values_at_one_x_are_asked_about(text):
    error = refusal(text)
    assert (error.field, error.choices) == ("duplicates", ["mean", "sum", "first", "last"])
    for way, value in zip(error.choices, (4, 8, 2, 6), strict=True):
        read(text, duplicates=way).holds([[1, value]], [0, 1], ["a"])


def test_a_repeated_row_is_taken_once_and_a_conflict_names_its_rows():
    assert read(LONG + "a,4,8\n").values[0, 4] == 8
    assert "Rows 3 and 8 are both 'a' at 4" in str(refusal(LONG + "a,4,9\n"))


def test_several_value_columns_are_asked_about():
    text = "land,zone,area,year,pop,gdp\na,N,5,1,1,2\na,N,5,2,3,4\nb,S,6,1,5,6\nb,S,6,2,7,8\n"
    error = refusal(text)
    assert (error.field, error.choices) == ("valueColumns", ["pop", "gdp"])
    loaded = read(text, value_columns=["gdp"])
    loaded.holds([[2, 4], [6, 8]], [1, 2], ["a", "b"])
    assert loaded.attributes == {"zone": ["N", "S"], "area": [5, 6]}
    assert read(text, kind="parallel").values.shape == (4, 6)


@pytest.mark.parametrize("items", [("tea", "jam"), (1, 2)])
def test_two_columns_may_make_an_id_together(items):
    rows = [f"2020-01-0{d},{s},{i},{d}.5" for d in (1, 2, 3) for s in "NS" for i in items]
    loaded = read("\n".join(["date,shop,item,sold", *rows]))
    assert loaded.ids == [f"{shop} / {item}" for shop in "NS" for item in items]
    assert loaded.attributes == {"shop": [*"NNSS"], "item": [*items] * 2}


def test_a_slip_in_the_case_of_an_id_joins_its_line_unless_ids_are_named():
    text = "id,t,v\n" + "".join(f"{'oslo' if t == 3 else 'Oslo'},{t},1\n" for t in range(9))
    assert (read(text).ids, "idColumns" in read(text).warnings) == (["Oslo"], True)
    assert read(text, id_columns=["id"]).ids == ["Oslo", "oslo"]


def test_options_override_the_layout():
    text = "p,q,r\n1,7,2\n1,8,3\n2,9,5\n"
    read(text, layout="long").holds([[2, 3, NAN], [NAN, NAN, 5]], [7, 8, 9], ["1", "2"])
    read(text, x_column="q", layout="columns").holds([[1, 1, 2], [2, 3, 5]], [7, 8, 9], ["p", "r"])
    read(text, id_columns=["q"]).holds([[1, 2], [1, 3], [2, 5]], ids=["7", "8", "9"])
    assert refusal("p,q,r,s\n.1,.7,.2,.3\n", layout="long").field == "idColumns"


def test_a_sample_whose_x_is_mistyped_is_not_dropped_in_silence():
    assert "'2OO1'" in read("id,2000,2OO1,2002\na,1,2,3\n").warnings
