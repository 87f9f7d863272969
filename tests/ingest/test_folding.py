"""Folding series into days, weeks and years, against pandas with zoneinfo."""

import calendar
import io
import tracemalloc
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import linebrush as lb
from linebrush.v1.reading_pb2 import FOLD_DAY, ReadOptions
from linebrush_service.core.limits import Limits
from linebrush_service.ingest.layouts import folding
from linebrush_service.ingest.reader import read_table
from tests.support.commands import linebrush
from tests.support.files import NAN, read, refusal

OSLO = "Europe/Oslo"
# Shortly before the clock or the calendar does something unusual
STARTS = [
    ("UTC", "2019-12-28"),
    ("UTC", "1969-12-27"),
    ("UTC", "2100-02-26"),
    ("Asia/Kathmandu", "2020-02-26"),
    (OSLO, "2021-03-27"),
    (OSLO, "2021-10-30"),
    ("America/New_York", "2020-10-31"),
    ("America/Sao_Paulo", "2017-10-14"),  # Midnight is skipped.
    ("America/Sao_Paulo", "2018-02-16"),  # The last hour of a day comes twice.
    ("Australia/Lord_Howe", "2021-04-02"),  # By half an hour
    ("Pacific/Apia", "2011-12-28"),  # A whole day is skipped.
]


def located(moment, period):
    """The label of a local time's period, and its x."""
    hours = moment.hour + moment.minute / 60
    if period == "day":
        return moment.date().isoformat(), hours
    if period == "week":
        year, week, weekday = moment.isocalendar()
        return f"{year}-W{week:02}", weekday + hours / 24
    return str(moment.year), date(2000, moment.month, moment.day).timetuple().tm_yday + hours / 24


def exists(label, x, period, zone):
    if period == "day":
        clock = datetime.fromisoformat(label) + timedelta(hours=x)
    elif period == "week":
        clock = datetime.fromisoformat(f"{label}-1") + timedelta(minutes=round((x - 1) * 1440))
    else:
        clock = datetime(2000, 1, 1) + timedelta(minutes=round((x - 1) * 1440))
        if (clock.month, clock.day) == (2, 29) and not calendar.isleap(int(label)):
            return False
        clock = clock.replace(year=int(label))
    return clock.replace(tzinfo=zone).astimezone(UTC).astimezone(zone).replace(tzinfo=None) == clock


def expected_lines(rows, name, period, zone, way):
    """A frame with a row for each line, by its id, and a column for each x."""
    places = [located(time.to_pydatetime().astimezone(zone), period) for time in rows["time"]]
    labels, x = zip(*places, strict=True)
    ids = rows["meter"] + " / " + list(labels)
    table = rows.groupby([ids, np.round(x, 9)])[name].agg(way).unstack()
    table = table.interpolate("index", axis=1, limit_area="inside")
    for line in table.index:
        label = line.rpartition(" ")[2]
        table.loc[line, [not exists(label, x, period, zone) for x in table.columns]] = NAN
    return table


def parquet(frame):
    frame.to_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


def as_file(rows, layout):
    """The content, and the options that read it."""
    if layout == "long":
        return parquet(rows.sample(frac=1, random_state=0).reset_index(drop=True)), {
            "id_columns": ["meter"],
            "x_column": "time",
            "value_columns": ["load", "temp"],
        }
    wide = rows.pivot(index="time", columns="meter")
    if layout == "columns":
        return parquet(wide["load"]), {"layout": "columns"}
    if layout == "rows":
        return wide["load"].rename(pd.Timestamp.isoformat).T.to_csv(), {"layout": "rows"}
    values = np.stack([wide["load"].T, wide["temp"].T], axis=-1)
    time = wide.index.tz_convert(None).to_numpy()
    np.savez(buffer := io.BytesIO(), values=values, time=time, ids=["m0", "m1"])
    return buffer.getvalue(), {"variables": ["load", "temp"]}


@settings(max_examples=40)
@given(
    start=st.sampled_from(STARTS),
    period=st.sampled_from(["day", "week", "year"]),
    layout=st.sampled_from(["long", "columns", "rows", "array"]),
    minutes=st.sampled_from([30, 45, 60, 1440, 7 * 1440]),
    absent=st.sampled_from([0, 0.2]),
    way=st.sampled_from(["mean", "sum", "first", "last"]),
)
@example(STARTS[0], "year", "columns", 7 * 1440, 0, "mean")
@example(STARTS[4], "day", "long", 30, 0, "mean")
@example(STARTS[5], "day", "array", 30, 0, "sum")
@example(STARTS[8], "week", "long", 45, 0.2, "last")
def test_folding_agrees_with_pandas(start, period, layout, minutes, absent, way):
    zone, first_day = start
    random = np.random.default_rng(minutes)
    times = pd.date_range(first_day, periods=130, freq=f"{minutes}min", tz="UTC")
    times = times[times.year <= 2100][random.random((times.year <= 2100).sum()) >= absent]
    rows = pd.MultiIndex.from_product([["m0", "m1"], times], names=["meter", "time"]).to_frame(
        False
    )
    rows["load"], rows["temp"] = random.normal(size=(2, len(rows)))
    if layout == "long":
        rows = rows[random.random(len(rows)) >= absent]
    content, options = as_file(rows, layout)
    loaded = read(content, fold=period, fold_time_zone=zone, duplicates=way, **options)
    for name, values in (loaded.variables or {"load": loaded.values}).items():
        expected = expected_lines(rows, name, period, ZoneInfo(zone), way)
        assert sorted(loaded.ids) == list(expected.index)
        np.testing.assert_allclose(loaded.x, expected.columns, atol=1e-8)
        np.testing.assert_allclose(values, expected.loc[loaded.ids], atol=1e-5)


def hourly(first, hours):
    """Long data of one meter, whose values count the hours."""
    times = pd.date_range(first, periods=hours, freq="h", tz=OSLO)
    return pd.DataFrame({"meter": "m", "time": times, "load": np.arange(hours, dtype=float)})


def test_the_skipped_hour_is_a_gap_and_the_repeated_hour_is_reported():
    spring = read(hourly("2021-03-27", 47).to_csv(index=False), fold="day", time_zone=OSLO)
    days = [range(24), [24, 25, NAN, *range(26, 47)]]
    spring.holds(days, range(24), ["m / 2021-03-27", "m / 2021-03-28"])
    assert (spring.warnings, spring.info.interpolated_count) == ("", 0)
    assert (spring.info.x_axis.name, spring.info.x_axis.unit) == ("hour of day", "h")
    autumn = read(parquet(hourly("2021-10-31", 25)), fold="day")  # In the zone that the file has
    autumn.holds([[0, 1, 2.5, *range(4, 25)]], range(24), ["m / 2021-10-31"])
    assert "goes back, as in 2021-10-31" in autumn.warnings


def test_offsets_without_a_zone_are_folded_in_utc_with_a_warning():
    text = hourly("2021-01-01", 3).to_csv(index=False)
    loaded = read(text, fold="day")
    assert loaded.ids == ["m / 2020-12-31", "m / 2021-01-01"]
    assert "`foldTimeZone`" in loaded.warnings
    assert not read(text.replace("+01:00", "+00:00"), fold="day").warnings


def test_a_repeated_hour_without_offsets_is_merged_as_one_with_offsets_is():
    rows = hourly("2021-10-31", 25)
    text = rows.assign(time=rows["time"].dt.tz_localize(None)).to_csv(index=False)
    assert read(text, fold="day", time_zone=OSLO).values.tolist() == [[0, 1, 2.5, *range(4, 25)]]
    assert read(text, fold="day", time_zone=OSLO, duplicates="sum").values.sum() == sum(range(25))


def test_the_first_of_march_has_one_x_and_empty_periods_are_left_out():
    text = "date,a,b\n2019-02-28,1,\n2019-03-01,2,\n2020-02-28,3,6\n2020-02-29,4,\n2020-03-01,5,8\n"
    loaded = read(text, fold="year")
    ids = ["a / 2019", "a / 2020", "b / 2020"]
    loaded.holds([[1, NAN, 2], [3, 4, 5], [6, NAN, 8]], [59, 60, 61], ids)
    assert loaded.attributes["line"] == ["a", "a", "b"]
    assert loaded.attributes["year"] == [2019, 2020, 2020]


def test_weekdays_are_in_the_order_of_the_week(client):
    days = client.upload(hourly("2021-01-01", 24 * 5), "weekdays", fold="day", id_columns=["meter"])
    in_order = ["Monday", "Tuesday", "Friday", "Saturday", "Sunday"]
    assert days.rows(order_by="weekday")["weekday"].tolist() == in_order
    assert days.select(lb.Attribute("weekday", "Friday")).indices.tolist() == [0]
    everything = lb.Recipe().invert()
    for kind, frame in [("csv", pl.read_csv), ("parquet", pl.read_parquet), ("arrow", pl.read_ipc)]:
        for content in ("rows", "samples"):
            exported = frame(io.BytesIO(days.export(everything, content=content, format=kind)))
            assert exported["weekday"][0] == "Friday"
    days.delete()


def test_the_calendar_and_what_is_constant_in_a_period_are_attributes():
    rows = hourly("2020-12-31", 48).assign(site="roof", holiday=["no"] * 24 + ["yes"] * 24)
    assert read(parquet(rows), fold="day", id_columns=["meter"]).attributes == {
        "date": [date(2020, 12, 31), date(2021, 1, 1)],
        "weekday": ["Thursday", "Friday"],
        "month": [12, 1],
        "year": [2020, 2021],
        "meter": ["m", "m"],
        "site": ["roof", "roof"],
        "holiday": ["no", "yes"],
    }
    week = read(parquet(rows), fold="week", id_columns=["meter"])
    assert (week.ids, week.x[0], week.attributes["week"]) == (["m / 2020-W53"], 4, [53])
    assert "along a line: 'holiday'" in week.warnings


def test_ids_are_unique_and_attributes_keep_apart():
    text = "id,month,2020-01-01,2020-01-02\na,x,1,2\na,y,3,4\n"
    loaded = read(text, fold="week", layout="rows", id_columns=["id"])
    assert loaded.ids == ["a / 2020-W01", "a (2) / 2020-W01"]
    assert (loaded.attributes["month"], loaded.attributes["month (2)"]) == ([1, 1], ["x", "y"])


def test_the_longest_gap_is_in_seconds_and_holds_within_each_period():
    rows = hourly("2021-01-01", 48).drop([3, 4]).set_index("time")[["load"]]
    joined = read(parquet(rows), fold="day")
    assert (joined.values[0, 3], joined.info.interpolated_count) == (3, 2)
    broken = read(parquet(rows), fold="day", max_gap=3600)
    assert (np.argwhere(np.isnan(broken.values)).tolist(), len(broken.x)) == ([[0, 3], [0, 4]], 24)


def test_limits_apply_to_the_folded_lines():
    wide = parquet(hourly("2021-01-01", 72).set_index("time")[["load"]])
    for content in (wide, parquet(hourly("2021-01-01", 72))):
        assert read(content, {"max_samples": 24}, fold="day").values.shape == (3, 24)
        assert "max-lines" in str(refusal(content, {"max_lines": 2}, fold="day"))


@pytest.mark.parametrize(
    ("text", "options", "field"),
    [
        ("id,1,2\na,3,4\n", {"fold": "day"}, "fold"),
        ("id,t,v\na,1,4\na,2,5\n", {"fold": "year"}, "fold"),
        ("date,a\n2020-01-01,1\n", {"fold": "day", "kind": "parallel"}, "fold"),
        ("date,a\n2020-01-01,1\n", {"fold": "day", "fold_time_zone": "Oslo"}, "foldTimeZone"),
        ("date,a\n2020-01-01,1\n", {"fold_time_zone": OSLO}, "foldTimeZone"),
    ],
)
def test_what_cannot_be_folded_is_refused(text, options, field):
    assert refusal(text, **options).field == field


def test_many_series_are_folded_in_parts(tmp_path, monkeypatch):
    for module in (folding.__name__, "linebrush_service.core.values"):
        monkeypatch.setattr(f"{module}.PART_VALUES", 1 << 15)
    values = np.random.default_rng(0).random((200, 96 * 60))
    time = np.datetime64("2021-01-01") + np.arange(96 * 60) * np.timedelta64(15, "m")
    np.savez(path := tmp_path / "a.npz", values=values, time=time)
    read("date,a\n2020-01-01,1\n2020-01-02,1\n", fold="year")  # Imports are no part of the peak.
    tracemalloc.start()
    table = read_table(path, "", ReadOptions(fold=FOLD_DAY), Limits(), tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 3
    np.testing.assert_array_equal(table.values.read(0, 200 * 60), values.reshape(-1, 96))


ROWS = hourly("2021-01-01", 48)
NAIVE = ROWS.assign(time=ROWS["time"].dt.tz_localize(None))


@pytest.mark.parametrize("options", [{}, {"time_zone": OSLO}])
@pytest.mark.parametrize(
    ("data", "x"),
    [
        (ROWS, None),
        (NAIVE, None),
        (pl.from_pandas(ROWS), None),
        (ROWS.set_index("time")["load"], None),
        (np.arange(48), list(ROWS["time"].dt.to_pydatetime())),
    ],
    ids=range(5),
)
def test_times_from_python_are_folded_by_their_own_clock(client, data, x, options):
    dataset = client.upload(data, "folded", x=x, fold="day", **options)
    values = np.load(io.BytesIO(dataset.export(lb.Recipe().invert(), format="npy")))
    assert values.tolist() == np.arange(48).reshape(2, 24).tolist()
    dataset.delete()


def test_folding_on_the_command_line():
    steps = '[{"add": {"rectangle": {"x0": 0, "x1": 1, "y0": 24, "y1": 25}}}]'
    flags = ["--fold", "day", "--fold-time-zone", OSLO, "--steps", steps]
    found = linebrush("select", "-", *flags, input=ROWS.to_csv(index=False))
    assert found.stdout == "m / 2021-01-02\n"
