"""What a form says of itself: its x, label, warnings and gaps, and why a chain cannot apply."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from linebrush.v1.dataset_pb2 import SCALE_DATE, SCALE_LINEAR
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_kernels.backends import open_backend
from linebrush_service.core.errors import ServiceError
from tests.support.datasets import box, resident, run, walks
from tests.support.forms import form_after, y_of

CPU = open_backend("cpu")
GAP = np.nan
LOG = {"log": {}}
DATES = {"x_axis": {"scale": SCALE_DATE}}


@pytest.mark.parametrize(
    ("chain", "label", "is_log10"),
    [
        ([{"crop": {"x0": 2}}], "price", False),
        ([LOG], "log10 of price", True),
        ([LOG, {"smooth": {"window": 3}}], "smoothed log10 of price", True),
        ([LOG, {"aggregate": {"step": 2, "method": "max"}}], "binned max of log10 of price", True),
        ([LOG, {"difference": {}}], "change in log10 of price", False),
        ([{"rebase": {"x": 2.5}}], "rebased price (2.5 = 100)", False),
        ([{"rebase": {}}, LOG], "log10 of rebased price (first value = 100)", True),
        (
            [{"smooth": {"window": 5, "derivative": 2}}, {"standardize": {}}],
            "standardised 2nd derivative of price (standard deviations)",
            False,
        ),
    ],
)
def test_the_y_axis(chain, label, is_log10):
    dataset = resident(CPU, np.exp(walks(5, 9)), y_axis={"name": "price"})
    y_axis = form_after(dataset, *chain).info.y_axis
    assert (y_axis.name, y_axis.is_log10, y_axis.scale) == (label, is_log10, SCALE_LINEAR)


@pytest.mark.parametrize("name", ["load", "load (kW)"])
@pytest.mark.parametrize(
    ("transform", "label", "unit"),
    [
        ({"anomaly": {}}, "anomaly of load (kW)", "kW"),
        (LOG, "log10 of load (kW)", ""),
        ({"minMax": {}}, "scaled load (0 to 1)", ""),
        (
            {"smooth": {"window": 3, "derivative": 1}},
            "1st derivative of load (kW per sample)",
            "kW per sample",
        ),
    ],
)
def test_the_unit_follows_the_values(name, transform, label, unit):
    dataset = resident(CPU, walks(5, 9), y_axis={"name": name, "unit": "kW"})
    y_axis = form_after(dataset, transform).info.y_axis
    assert (y_axis.name, y_axis.unit) == (label, unit)


@pytest.mark.parametrize(
    ("chain", "count"),
    [
        ([{"standardize": {}}], 0),
        ([LOG], 3),
        ([LOG, {"crop": {"x0": 1}}], 1),
        ([{"crop": {"x0": 1}}, LOG], 1),
        ([{"rebase": {}}], 5),
        ([{"difference": {}}], 1),
        ([{"smooth": {"window": 3}}], 2),
        ([LOG, {"aggregate": {"step": 2}}], 1),
    ],
)
def test_only_new_gaps_count_as_undefined(backend, chain, count):
    dataset = resident(backend, [[0, -1, 2, 3, 4], [-5, 1, 2, GAP, 4], [GAP, GAP, GAP, GAP, GAP]])
    assert form_after(dataset, *chain).undefined_count == count


def test_a_form_of_nothing_but_gaps(backend):
    form = form_after(resident(backend, [[-1, -2], [0, GAP]]), LOG, {"anomaly": {}})
    assert (form.undefined_count, form.info.gap_fraction) == (3, 1)
    assert not form.info.y_axis.HasField("min")


def test_a_crop_keeps_the_loaded_values_for_exports():
    values = np.arange(12).reshape(2, 6) * 10**9 + 1
    form = form_after(resident(CPU, values), {"crop": {"x0": 1}}, {"crop": {"x0": 4, "x1": 2}})
    assert form.table.values.read(0, 2).tolist() == values[:, 2:5].tolist()
    assert (form.info.x_axis.min, form.info.x_axis.max, form.info.sample_count) == (2, 4, 3)


def test_smoothing_warns_of_uneven_x_only():
    def warnings(x, *before, **draft):
        dataset = resident(CPU, walks(2, len(x)), x, **draft)
        return list(form_after(dataset, *before, *[{"smooth": {"window": 3}}] * 2).info.warnings)

    months = pd.date_range("2020-01-01", periods=14, freq="MS").as_unit("s").asi8
    (warning,) = warnings([0, 1, 2, 4, 5, 6])
    assert "unevenly spaced" in warning
    assert not warnings([0, 1, 2, 4, 5, 6], {"aggregate": {"step": 2}})
    assert not warnings([0, 0.333, 0.667, 1])
    assert not warnings(months, **DATES)


def test_a_steps_report_has_the_transforms_warning_and_not_the_files():
    dataset = resident(CPU, walks(2, 4), [0, 1, 2, 9], warnings=["Of the file."])
    chains = [LOG], [{"smooth": {"window": 3}}]
    steps = ({"add": {"rectangle": box(0, 1, 0, 1), "transforms": chain}} for chain in chains)
    plain, smoothed = run(dataset, *steps).reports
    assert not plain.HasField("transform_warning")
    assert smoothed.transform_warning.startswith("The samples are unevenly spaced")


def test_bins_of_a_decimal_width_hold_the_samples_at_their_starts():
    x = np.arange(40) / 10
    form = form_after(resident(CPU, np.ones((1, 40)), x), {"aggregate": {"step": 0.1}})
    assert_array_equal(form.x, x)


@pytest.mark.parametrize("zone", ["UTC", "Europe/Oslo", "America/Los_Angeles"])
@pytest.mark.parametrize(
    ("step", "rule"), [("day", "D"), ("week", "W-MON"), ("month", "MS"), ("year", "YS")]
)
def test_calendar_bins_are_those_of_pandas(zone, step, rule):
    times = pd.date_range("2019-12-20 05:00", "2021-01-09", freq="5h", tz="UTC").tz_convert(zone)
    times = times.delete(slice(900, 1100))
    values = walks(2, len(times)).astype(np.float64)
    bins = pd.DataFrame(values.T, times).resample(rule, closed="left", label="left")
    expected = bins.sum(min_count=1).dropna()
    reading = [{"option": "timeZone", "value": zone}]
    dataset = resident(CPU, values, times.as_unit("s").asi8, reading=reading, **DATES)
    form = form_after(dataset, {"aggregate": {"step": step, "method": "sum"}})
    assert_array_equal(form.x, expected.index.as_unit("s").asi8)
    assert_allclose(y_of(form), expected.T, 2e-7)


def test_a_day_whose_midnight_was_skipped_starts_when_the_clock_jumps():
    zone = ZoneInfo("America/Sao_Paulo")
    x = datetime(2018, 11, 3, tzinfo=zone).timestamp() + 3600 * np.arange(71)
    daily = {"aggregate": {"step": "day", "method": "sum", "timeZone": zone.key}}
    form = form_after(resident(CPU, np.ones((1, 71)), x, **DATES), daily)
    assert y_of(form).tolist() == [[24, 23, 24]]
    assert_array_equal(form.x, x[[0, 24, 47]])


ONE_SAMPLE = {"crop": {"x0": 3, "x1": 3}}


@pytest.mark.parametrize(
    ("chain", "field", "cause"),
    [
        ([LOG, {"crop": {"x0": 2.2, "x1": 2.8}}], "[1].crop", "no sample in that range"),
        ([{"crop": {"x1": 2}}, {"crop": {"x0": 3}}], "[1].crop", "x runs from 0 to 2 here"),
        ([{"difference": {}}, {"smooth": {"window": 6}}], "[1].smooth.window", "here only 5"),
        ([{"smooth": {"window": 3, "order": 3}}], "[0].smooth.window", "at least 4 samples"),
        ([{"smooth": {"window": 5, "order": 1, "derivative": 2}}], "[0].smooth.order", "least 2"),
        ([ONE_SAMPLE, {"difference": {}}], "[1].difference", "needs two samples"),
        ([ONE_SAMPLE, {"unitArea": {}}], "[1].unitArea", "needs two samples"),
        ([{"rebase": {"x": 5.5}}], "[0].rebase.x", "no value at 5.5; x runs from 0 to 5"),
        ([{"aggregate": {"step": "month"}}], "[0].aggregate.step", "Monthly bins need dates"),
        ([{"aggregate": {"step": "fortnight"}}], "[0].aggregate.step", "day, week, month, year"),
        ([{"aggregate": {"step": 0}}], "[0].aggregate.step", "above 0"),
        ([{"aggregate": {"step": "nan"}}], "[0].aggregate.step", "above 0"),
        ([{"aggregate": {"step": 1e-300}}], "[0].aggregate.step", "too narrow"),
        ([{"aggregate": {"step": 1, "timeZone": "UTC"}}], "[0].aggregate.timeZone", "calendar"),
    ],
)
def test_a_chain_that_cannot_apply(chain, field, cause):
    with pytest.raises(ServiceError, match=cause) as refusal:
        form_after(resident(CPU, walks(3, 6)), *chain)
    assert (refusal.value.status, refusal.value.field) == ("INVALID_ARGUMENT", "transforms" + field)


@pytest.mark.parametrize(
    ("draft", "transform", "cause"),
    [
        ({"kind": DATASET_KIND_PARALLEL}, LOG, "need a series dataset"),
        (DATES, {"aggregate": {"step": "day", "timeZone": "Mars/Olympus"}}, "no time zone"),
        (DATES, {"aggregate": {"step": "day", "origin": 0}}, "Only a numeric step"),
        (DATES | {"x": [0, 1e15]}, {"aggregate": {"step": "day"}}, "year 1 to 9998"),
        (DATES | {"x": [0, 90_000]}, {"rebase": {"x": -86400}}, "at 1969-12-31; .* 01:00:00 UTC"),
    ],
)
def test_a_dataset_that_does_not_suit(draft, transform, cause):
    with pytest.raises(ServiceError, match=cause):
        form_after(resident(CPU, walks(3, 2), **draft), transform)
