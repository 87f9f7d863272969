"""Maps of points and of cubes, and the lines that are found on them."""

import io

import numpy as np
import pytest
from google.protobuf.json_format import MessageToDict, ParseDict
from PIL import Image

from linebrush.v1 import map_pb2
from linebrush.v1.brush_pb2 import Point, View
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_service.core.cube import cube_shape
from linebrush_service.core.errors import ServiceError
from linebrush_service.core.limits import Limits
from linebrush_service.maps.finding import nearest_point
from linebrush_service.maps.kinds import MapAxes, default_axes
from linebrush_service.maps.pictures import draw_map, scatter_of
from tests.support.datasets import box, resident, run, walks

VALUES = walks(900, 4, gaps=0.02)
AXES = {"x": {"value": {"x": 1}}, "y": {"value": {"x": 3}}}
VIEW = {"x0": -2, "x1": 2, "y0": -4, "y1": 4, "width": 32, "height": 16}
ROWS, COLUMNS = 10, 20
PLACES = dict(zip(("row", "column"), np.divmod(np.arange(ROWS * COLUMNS), COLUMNS), strict=True))


def drawn(dataset, limits=None, **request):
    return draw_map(dataset, ParseDict(request, map_pb2.RenderMapRequest()), limits or Limits())


def pixels(dataset, **request):
    return np.array(Image.open(io.BytesIO(drawn(dataset, **request).image)).convert("RGBA"), int)


def raw(dataset, **request):
    return np.load(io.BytesIO(drawn(dataset, **request, format="IMAGE_FORMAT_NPY").image))


def above(level):
    return [{"add": {"rectangle": box(0, 0, level, 1e9)}}]


def counted(chosen):
    xs, ys = VALUES[chosen][:, [1, 3]].astype(float).T
    return np.histogram2d(ys, xs, (16, 32), [(-4, 4), (-2, 2)])[0][::-1]


@pytest.fixture(scope="module")
def dataset(backend):
    return resident(backend, VALUES)


@pytest.mark.parametrize("level", [-0.5, 1, 99])
def test_points_are_counted_where_they_lie(dataset, level):
    chosen, request = VALUES[:, 0] >= level, {**AXES, "steps": above(level)}
    np.testing.assert_array_equal(raw(dataset, **request, view=VIEW), counted(chosen))
    mirrored = VIEW | {"x0": 2, "x1": -2}
    np.testing.assert_array_equal(raw(dataset, **request, view=mirrored), counted(chosen)[:, ::-1])
    reply = drawn(dataset, **request, view=VIEW)
    assert (reply.count, reply.hidden_count) == (chosen.sum(), chosen.sum() - counted(chosen).sum())
    assert (reply.x_axis.name, reply.x_axis.max) == ("value at 1", np.nanmax(VALUES[:, 1]))


def test_a_drag_gives_the_same_pictures_as_drawing_afresh(dataset):
    for level in (0.5, 0.4, 0.45, 0.45, -3, 0.6):
        found = raw(dataset, **AXES, steps=above(level), view=VIEW)
        np.testing.assert_array_equal(found, counted(VALUES[:, 0] >= np.float32(level)))


def test_the_selection_lies_in_colour_over_all_in_grey(dataset):
    request = {**AXES, "view": VIEW, "steps": above(1), "pointRadius": 0, "transparent": True}
    both, top, context = (
        pixels(dataset, **request, layer=f"LAYER_{layer}")
        for layer in ("BOTH", "SELECTION", "CONTEXT")
    )
    np.testing.assert_array_equal(top[..., 3] > 0, counted(VALUES[:, 0] >= 1) > 0)
    np.testing.assert_array_equal(context[..., 3] > 0, counted(slice(None)) > 0)
    np.testing.assert_array_equal(both, np.where(top[..., 3:] > 0, top, context))


def test_classes_colour_their_points_under_the_selection(backend):
    dataset = resident(backend, [[0, 0], [1, 1], [2, 2], [3, 3], [1, 1], [1, 1]])

    def lines(*indices):
        return [{"add": {"lines": {"indices": indices}}}]

    classes = [
        {"name": "red", "color": "#ff0000", "steps": lines(0, 1, 4)},
        {"name": "blue", "color": "#0000ff", "steps": lines(2, 5)},
    ]
    view = {"x0": -0.5, "x1": 3.5, "y0": 3.5, "y1": -0.5, "width": 4, "height": 4}
    request = {"x": {"name": "0"}, "y": {"name": "1"}, "view": view, "pointRadius": 0}
    request |= {"transparent": True}
    grey = pixels(dataset, **request, layer="LAYER_CONTEXT")[3, 3, :3].tolist()
    found = pixels(dataset, **request, classes=classes)[range(4), range(4), :3].tolist()
    assert found == [[255, 0, 0], [255, 0, 0], [0, 0, 255], grey]
    over = pixels(dataset, **request, classes=classes, steps=lines(0))
    assert over[0, 0].tolist() == [0, 0, 0, 255]
    assert over[2, 2, :3].tolist() == [0, 0, 255]


def test_few_points_are_discs_and_one_far_out_does_not_hide_the_rest(backend):
    assert (pixels(resident(backend, [[1, 2]]), transparent=True)[..., 3] > 0).sum() == 37
    values = walks(60, 4)
    assert drawn(resident(backend, values), **AXES).hidden_count == 0
    values[5, 1] = 1e30
    reply = drawn(resident(backend, values), **AXES)
    assert (reply.hidden_count, reply.x_axis.max) == (1, np.float32(1e30))
    assert reply.view.x1 < 20


@pytest.mark.parametrize("quantities", [AXES, {}], ids=["samples", "components"])
def test_fill_values_in_many_lines_do_not_hide_the_rest(backend, quantities):
    values = walks(200, 4)
    values[:6, 1] = 9.96921e36
    reply = drawn(resident(backend, values), **quantities)
    assert reply.hidden_count == 6
    assert max(map(abs, [reply.view.x0, reply.view.x1, reply.view.y0, reply.view.y1])) < 20


def test_the_nearest_point(dataset):
    request = ParseDict(AXES, map_pb2.RenderMapRequest())
    axes = MapAxes(map_pb2.MAP_KIND_SCATTER, request.x, request.y)
    points = scatter_of(run(dataset), axes, View(**VIEW | {"width": 400, "height": 1600}))
    for x, y in [*np.random.default_rng(0).normal(0, 3, (6, 2)), (1e9, 0)]:
        away = np.hypot((VALUES[:, 1] - np.float64(x)) * 100, (VALUES[:, 3] - np.float64(y)) * 200)
        asked = points.x, points.y, points.screen, Point(x=x, y=y)
        assert nearest_point(*asked, np.inf).line == np.nanargmin(away)
        assert nearest_point(*asked, np.nanmin(away) * 1.01).line == np.nanargmin(away)
        assert nearest_point(*asked, np.nanmin(away) * 0.99) is None


@pytest.mark.parametrize(
    ("attributes", "kind", "x"),
    [
        ({"row": [0, 0, 1, 1], "column": [0, 1, 0, 1]}, "IMAGE", {"attribute": "column"}),
        ({"row": [0, 1, 0, 1], "column": [0, 0, 1, 1]}, "SCATTER", {"component": {"number": 1}}),
        ({"Lat (°N)": [1] * 4, "LON (°E)": [2] * 4}, "GEOGRAPHIC", {"attribute": "LON (°E)"}),
        (
            {"a_lon": [1] * 4, "b_lon": [1] * 4, "b_lat": [1] * 4},
            "GEOGRAPHIC",
            {"attribute": "b_lon"},
        ),
        ({"lat": [91] * 4, "lon": [2] * 4}, "SCATTER", {"component": {"number": 1}}),
        ({"flat": [1] * 4, "along": [2] * 4}, "SCATTER", {"component": {"number": 1}}),
    ],
)
def test_which_map_a_dataset_has(backend, attributes, kind, x):
    axes = default_axes(resident(backend, np.zeros((4, 2)), attributes=attributes))
    assert (map_pb2.MapKind.Name(axes.kind), MessageToDict(axes.x)) == (f"MAP_KIND_{kind}", x)


def test_longitude_and_latitude_keep_one_scale(backend):
    axes = [{"name": "latitude"}, {"name": "longitude"}]
    dataset = resident(backend, [[59, 10], [61, 11]], kind=DATASET_KIND_PARALLEL, axes=axes)
    view = drawn(dataset).view
    assert (view.x1 - view.x0) / (view.y1 - view.y0) == pytest.approx(2)


@pytest.fixture(scope="module")
def spectra():
    values = np.random.default_rng(0).random((ROWS * COLUMNS, 5)).astype(np.float32)
    values[3, 1], values[25] = 1e30, np.nan
    return values


@pytest.fixture(scope="module")
def cube(backend, spectra):
    return resident(backend, spectra, attributes=PLACES)


def stretched(band):
    low, high = np.nanpercentile(band.astype(float), [2, 98])
    return (np.clip((band - low) / (high - low), 0, 1) * 255).reshape(ROWS, COLUMNS)


def test_a_cube_is_its_image_pixel_for_pixel(cube, spectra):
    assert cube_shape(cube) == (ROWS, COLUMNS)
    present = ~np.isnan(spectra[:, 0]).reshape(ROWS, COLUMNS)
    bands = [{"value": {"x": 1}}, {"mean": {"x0": 2, "x1": 4}}, {"value": {"x": 0}}]
    expected = np.dstack(
        [*map(stretched, (spectra[:, 1], spectra[:, 2:].mean(axis=1), spectra[:, 0]))]
    )
    colour = pixels(cube, bands=bands, transparent=True)
    np.testing.assert_allclose(colour[present, :3], expected[present], atol=2)
    grey = pixels(cube, bands=bands[:1], transparent=True)
    np.testing.assert_allclose(grey[present, 0], expected[present, 0], atol=2)
    for image in (colour, grey):
        np.testing.assert_array_equal(image[..., 3] > 0, present)
    with pytest.raises(ServiceError, match="one band, or three"):
        drawn(cube, bands=bands[:2])


def test_the_selection_and_classes_lie_over_the_image(cube, spectra):
    chosen, bright = (spectra[:, 0].reshape(ROWS, COLUMNS) >= level for level in (0.8, 0.5))
    classes = [{"name": "bright", "color": "#00ff00", "steps": above(0.5)}]
    top = pixels(cube, steps=above(0.8), classes=classes, layer="LAYER_SELECTION")
    np.testing.assert_array_equal(top[..., 3] > 0, chosen)
    red, green, _, _ = pixels(cube, steps=above(0.8), classes=classes).transpose(2, 0, 1)
    np.testing.assert_array_equal(green > red + 100, bright & ~chosen)
    changed = (pixels(cube, steps=above(0.8)) != pixels(cube)).any(axis=2)
    np.testing.assert_array_equal(changed, chosen)
    np.testing.assert_array_equal(raw(cube, steps=above(0.8)), chosen)


def test_a_view_of_an_image_shows_whole_pixels(cube):
    whole = pixels(cube, transparent=True)
    view = {"x0": 16.5, "x1": 21.5, "y0": 3.5, "y1": 1.5, "width": 15, "height": 6}
    zoomed = pixels(cube, view=view, transparent=True)
    np.testing.assert_array_equal(zoomed[:, :9], whole[2:4, 17:].repeat(3, 0).repeat(3, 1))
    assert not zoomed[:, 9:, 3].any()
    assert drawn(cube, view=view).hidden_count == ROWS * COLUMNS - 6
    whole = {"x0": -0.5, "x1": COLUMNS - 0.5, "y0": ROWS - 0.5, "y1": -0.5}
    assert drawn(cube, view=whole, width=2, height=2).hidden_count == 0
    assert not pixels(cube, view={"x0": 50, "x1": 60}, transparent=True)[..., 3].any()
    small = drawn(cube, Limits(max_pixels=60)).view
    assert (small.width, small.height) == (10, 5)
    with pytest.raises(ServiceError, match="--max-pixels"):
        drawn(cube, Limits(max_pixels=60), width=100)
