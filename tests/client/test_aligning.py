"""A selection as a mask for the frame, cube or grid that was uploaded."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import linebrush as lb

VALUES = np.arange(4)[:, None] * 10 + np.arange(5) / 10  # Line n lies near 10 n.
NAMES = ["a", "b", "c", "d"]
DAYS = pd.date_range("2021-03-01", periods=5, name="day")
MIDDLE_TWO = lb.Rectangle(-1e10, 1e10, 5, 25)


@pytest.fixture
def picked_from(client):
    return lambda data, **options: client.upload(data, "aligned", **options).select(MIDDLE_TWO)


@pytest.mark.parametrize(
    "index",
    [
        None,
        NAMES,
        pd.Index([7, 3, 9, 1], name="id"),
        pd.MultiIndex.from_product([["x", "y"], ["p", "q"]], names=["site", "kind"]),
    ],
    ids=["none", "names", "numbers", "two levels"],
)
def test_loc_takes_a_selection_of_rows(picked_from, index):
    frame = pd.DataFrame(VALUES, index, columns=range(2000, 2005))
    picked = picked_from(frame)
    pd.testing.assert_frame_equal(frame.loc[picked], frame.iloc[1:3])
    if index is not None:
        shuffled = frame.iloc[[2, 0, 3]]
        pd.testing.assert_frame_equal(shuffled.loc[picked], frame.iloc[[2]])


def test_lines_that_share_an_id_are_told_apart_by_their_place(picked_from):
    frame = pd.DataFrame(VALUES, columns=range(2000, 2005)).assign(id=["a", "a", "b", "b"])
    assert picked_from(frame, ids="id").mask_for(frame).tolist() == [False, True, True, False]


def test_lines_in_columns_give_a_mask_of_columns(picked_from):
    frame = pd.DataFrame(VALUES.T, DAYS, NAMES)
    assert list(frame.loc[:, picked_from(frame)]) == ["b", "c"]
    polars = pl.DataFrame({"day": DAYS.to_numpy(), **dict(zip(NAMES, VALUES, strict=True))})
    assert polars[:, picked_from(polars).mask_for(polars)].columns == ["day", "b", "c"]


@pytest.mark.parametrize("ids", [NAMES, [5.0, 6.0, 7.0, 8.0]])
def test_long_data_keeps_every_row_of_a_selected_line(picked_from, ids):
    columns = {"sensor": np.repeat(ids, 5), "day": np.tile(DAYS, 4), "level": VALUES.ravel()}
    frame = pd.DataFrame(columns).sample(frac=1, random_state=0)
    expected = sorted(VALUES[1:3].ravel())
    assert sorted(frame.loc[picked_from(frame)]["level"]) == expected
    polars = pl.DataFrame(columns)
    assert sorted(polars.filter(picked_from(polars).mask_for(polars))["level"]) == expected


def readings(zone=None):
    """Two meters around a new year. One peaks late on a Sunday, 31 December, by the given clock."""
    times = pd.date_range("2023-12-30", periods=96, freq="h", tz=zone)
    frame = pd.DataFrame({"meter": np.repeat(["a", "b"], 96), "time": times.append(times)})
    return frame.assign(load=np.where(frame.index == 96 + 47, 10.0, np.arange(192) % 3))


@pytest.mark.parametrize(
    ("options", "zone", "first", "stop"),
    [
        ({"fold": "day"}, None, 24, 48),
        ({"fold": "week"}, None, 0, 48),
        ({"fold": "year"}, None, 0, 48),
        ({"fold": "day", "time_zone": "Asia/Tokyo"}, None, 24, 48),
        ({"fold": "day", "fold_time_zone": "Europe/Oslo"}, None, 47, 71),
        ({"fold": "day", "time_zone": "Europe/Oslo", "fold_time_zone": "UTC"}, None, 25, 49),
        ({"fold": "day", "fold_time_zone": "Asia/Tokyo"}, "Asia/Tokyo", 24, 48),
        ({"fold": "day", "fold_time_zone": "UTC"}, "Asia/Tokyo", 33, 57),
    ],
)
def test_folded_long_data_keeps_the_rows_of_the_selected_periods(
    picked_from, options, zone, first, stop
):
    frame = readings(zone)
    picked = picked_from(frame, **options)
    expected = list(range(96 + first, 96 + stop))
    assert frame.loc[picked].index.tolist() == expected
    assert frame.astype({"time": str}).loc[picked].index.tolist() == expected
    assert np.flatnonzero(picked.mask_for(pl.from_pandas(frame))).tolist() == expected


def test_folded_long_data_needs_its_dates(picked_from):
    frame = readings()
    picked = picked_from(frame, fold="day")
    with pytest.raises(ValueError, match="dates in 'time', which the frame lacks"):
        picked.mask_for(frame.drop(columns="time"))
    with pytest.raises(ValueError, match="Parse the frame's dates"):
        picked.mask_for(frame.assign(time="31/12/2023"))


def test_a_selection_stands_for_its_recipe_and_a_class_does_not(client):
    dataset = client.upload(VALUES, "aligned", ids=NAMES)
    assert list(dataset.rows(dataset.select(MIDDLE_TWO))["id"]) == ["b", "c"]
    with pytest.raises(TypeError, match=r"not a LineClass.*Classes\(dataset"):
        dataset.rows(lb.LineClass("middle", MIDDLE_TWO))


def test_an_xarray_mask_has_the_source_s_dimensions_in_any_order(picked_from):
    coordinates = {"lat": [50.0, 51.0], "lon": [7.0, 8.0], "time": DAYS.to_numpy()}
    levels = VALUES[[0, 1, 3, 3]].reshape(2, 2, 5)
    grid = xr.DataArray(levels, coordinates, name="level").transpose("lat", "time", "lon")
    picked = picked_from(grid)
    for source in (grid, grid.transpose("lon", "lat", "time"), grid.to_dataset()):
        mask = picked.mask_for(source)
        assert mask.dims == ("lat", "lon") and mask.sum() == 1 and mask.sel(lat=50, lon=8)
    assert grid.where(mask, drop=True).values.ravel().tolist() == VALUES[1].tolist()
    with pytest.raises(ValueError, match="The lines were along"):
        picked.mask_for(grid.isel(lat=[0]))


def test_a_cube_s_mask_is_an_image(picked_from):
    cube = VALUES.reshape(2, 2, 5)
    np.testing.assert_array_equal(cube[picked_from(cube).mask_for(cube)], VALUES[1:3])


def test_data_that_does_not_fit_is_refused(picked_from):
    with pytest.raises(ValueError, match="3 rows for 4 lines"):
        pd.DataFrame(VALUES[:3]).loc[picked_from(VALUES)]
    days = pd.DataFrame(VALUES.T, DAYS, NAMES)
    with pytest.raises(ValueError, match="pieces"):
        picked_from(days, fold="week").mask_for(days)
