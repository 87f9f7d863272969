"""Zero is set apart at the foot of a logarithmic axis, and stays zero for brushes and exports."""

import numpy as np
import pandas as pd
import pytest

from linebrush import LinebrushError

DECAY = [0, 1e-4, 0.01, 0, np.nan, 0.1]


@pytest.fixture(scope="module")
def sweep(client):
    frame = pd.DataFrame({"decay": DECAY, "score": [0.8, 0.7, 0.9, 0.5, 0.4, 0.6]})
    return client.upload(frame, "log-zero", kind="parallel", log_axes=["decay"])


def test_zero_lies_a_power_of_ten_below_the_rest(sweep):
    axis = sweep.info.axes[0]
    assert (axis.zero_at, axis.min, axis.max) == (1e-5, 1e-5, 0.1)
    rows = sweep.export([{"invert": {}}], content="rows", format="csv").decode().splitlines()
    assert rows[1] == "0,0,0.8"


@pytest.mark.parametrize(
    ("low", "high", "lines"),
    [(0, 0, [0, 3]), (1e-9, 1, [1, 2, 5]), (-1, 1e-4, [0, 1, 3]), (1e-5, 1e-5, []), (-2, -1, [])],
)
def test_ranges_select_by_the_true_values(sweep, low, high, lines):
    steps = [
        {"add": {"ranges": {"axes": [{"axis": "decay", "intervals": [{"min": low, "max": high}]}]}}}
    ]
    assert sweep.export(steps, content="indices").decode().split()[1:] == list(map(str, lines))


def test_statistics_and_fitted_ranges_keep_the_zeros(sweep):
    decay = sweep.describe_axes()["decay"]
    assert (decay.below, decay.counts[0], decay.edges[0]) == (0, 2, 0)
    zeros = [{"add": {"ranges": {"axes": [{"axis": "decay", "intervals": [{"max": 0}]}]}}}]
    brush, _ = sweep.fit_axes(zeros, axes="decay")
    assert np.flatnonzero(sweep.select(brush).mask).tolist() == [0, 3]


def test_negative_values_are_still_refused(client):
    with pytest.raises(LinebrushError, match="goes down to -1"):
        client.upload(pd.DataFrame({"a": [-1, 0, 1]}), "log-negative", log_axes=["a"])


def test_times_too_close_for_x_are_reported(client):
    times = np.datetime64("2018-01-01", "ns") + np.arange(20)
    with pytest.raises(LinebrushError, match="less than 1 µs apart"):
        client.upload(pd.DataFrame({"a": range(20), "b": 0.5}, times), "too-close")
