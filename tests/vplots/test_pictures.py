"""What is drawn, its pixel measures, and what a small picture gives up."""

import io
import json
import re
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from linebrush.shared.json_form import to_json
from linebrush.v1.dataset_pb2 import SCALE_DATE, SCALE_LINEAR, SCALE_LOG
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_kernels.backends import open_backend
from linebrush_service.vplots.colours import DARK, LIGHT
from linebrush_service.vplots.measures import pixel_measures
from linebrush_service.vplots.ruler import Ruler
from linebrush_service.vplots.ticks import value_ticks
from tests.support.datasets import resident
from tests.support.vplots import axes, distributions, picture

SVG = "{http://www.w3.org/2000/svg}"
VALUES = np.random.default_rng(3).lognormal(np.linspace(2, 3, 6), 0.3, (5000, 6))
BARE = {"labels": False, "width": 201, "height": 120}


@pytest.fixture(scope="module")
def dataset():
    return resident(open_backend("cpu"), VALUES)


@pytest.fixture(scope="module")
def pair(dataset):
    return distributions(dataset, sides=axes(0, 3))


def of_columns(*columns, **comparison):
    dataset = resident(open_backend("cpu"), np.column_stack(columns).astype(float))
    return distributions(dataset, sides=axes(*range(len(columns))), **comparison)


def marks(drawn, layer):
    return [shape for shape in drawn.drawing.shapes if shape.layer == layer]


def pixels(drawn):
    return np.asarray(Image.open(io.BytesIO(drawn.encoded()[0])))


def value_at(drawn, y):
    cell, edges = drawn.drawing.cells[0], drawn.numbers.edges
    return edges[-1] - (y - cell.top) / cell.height * (edges[-1] - edges[0])


def test_bars_are_mirrored_and_a_surplus_stands_on_the_side_that_has_it():
    found = of_columns([0, 0, 0, 1], [0, 1, 1, 1], bins=2)
    drawn = picture(found, **BARE, layers={"histogram": True, "difference": "bars"})
    (cell,) = drawn.drawing.cells

    def lengths(layer):
        ends = [shape.outlines[:, 1, 0] - shape.outlines[:, 0, 0] for shape in marks(drawn, layer)]
        return (np.concatenate(ends) / cell.half * 0.75 * 1.04).tolist()

    assert lengths("histogram") == pytest.approx([-0.75, -0.25, 0.25, 0.75])
    assert lengths("difference") == pytest.approx([-0.5, 0.5])
    left, right = (
        value_at(drawn, one.outlines[..., 1].mean()) for one in marks(drawn, "difference")
    )
    assert left < 0.5 < right


def test_nothing_differs_from_a_side_without_values():
    drawn = picture(of_columns([0, 0.5, 1], [np.nan] * 3))
    assert marks(drawn, "histogram") and not marks(drawn, "difference")


def test_counts_make_a_smaller_side_shorter():
    found = of_columns([0, 0, 1, 1], [0, np.nan, 1, np.nan], bins=2)
    for counts, ratio in ((False, 1), (True, 2)):
        drawn = picture(found, layers={"histogram": True}, counts=counts)
        left, right = (np.ptp(shape.outlines[..., 0]) for shape in marks(drawn, "histogram"))
        assert left / right == pytest.approx(ratio)


@pytest.mark.parametrize("kind", ["kernel", "shape", "normal", "log_normal"])
def test_a_curve_encloses_as_much_as_the_bars(pair, kind):
    drawn = picture(pair, **BARE | {"height": 100}, layers={"histogram": True, "density": kind})

    def area(shape):
        x, y = shape.outlines[..., 0], shape.outlines[..., 1]
        return np.abs((x * np.roll(y, 1, 1) - y * np.roll(x, 1, 1)).sum(1)).sum() / 2

    curve = [shape for shape in marks(drawn, "density") if shape.fill][1]
    assert area(curve) == pytest.approx(area(marks(drawn, "histogram")[1]), 0.02)


def test_statistics_stand_at_their_values(pair):
    values = VALUES[:, 0]
    mean, deviation = values.mean(), values.std(ddof=1)
    low, median, high = np.quantile(values, [0.25, 0.5, 0.75])
    expected = {
        "mean_deviation": mean + deviation * np.array([-1, 0, 1]),
        "mean_error": mean + deviation * np.array([-1, 0, 1]) / np.sqrt(len(values)),
        "mean_quartiles": [low, mean, high],
        "median_quartiles": [low, median, high],
    }
    for kind, (start, centre, end) in expected.items():
        drawn = picture(pair, layers={"statistics": kind, "connection": "lines"})
        whisker, mark = (one.outlines[0, :, 1] for one in marks(drawn, "statistics")[:2])
        assert value_at(drawn, np.r_[whisker, mark[0]]) == pytest.approx([start, end, centre])
        joined = marks(drawn, "connection")[0].outlines[:, 0, 1]
        assert value_at(drawn, joined) == pytest.approx([start, centre, end])


def test_every_variant_of_every_layer_looks_different(pair):
    variants = [{"histogram": True}]
    variants += [{"density": kind} for kind in ("kernel", "shape", "normal", "log_normal")]
    variants += [{"difference": kind} for kind in ("bars", "shape", "both")]
    kinds = ["mean_deviation", "mean_error", "mean_quartiles", "median_quartiles"]
    variants += [
        {"statistics": kind, "connection": joint}
        for kind, joint in product(kinds, [None, "lines", "area", "both"])
    ]
    drawn = [
        picture(pair, width=260, height=260, labels=False, format="png", layers=one)
        for one in variants
    ]
    assert len({pixels(one).tobytes() for one in drawn}) == len(variants)
    for one in drawn:  # Without labels, colour alone tells the sides.
        used = {colour for shape in one.drawing.shapes for colour in (shape.fill, shape.stroke)}
        assert used >= {LIGHT.of(0), LIGHT.of(1)}


def test_a_matrix_has_other_layers_below_its_diagonal(dataset):
    found = distributions(dataset, sides=axes(5, 0, 1))
    drawn = picture(found, layers={"density": "kernel"}, lower_layers={"difference": "bars"})
    names = [text for text in drawn.drawing.texts if text.colour == LIGHT.ink]
    assert [text.text for text in names] == ["0", "1", "5"]
    slope = (names[2].y - names[0].y) / (names[2].x - names[0].x)
    for layer, is_above in (("density", True), ("difference", False)):
        x, y = np.transpose([shape.outlines.mean((0, 1)) for shape in marks(drawn, layer)])
        assert set(y - names[0].y < (x - names[0].x) * slope) == {is_above}
    assert len(drawn.drawing.cells) == 6
    assert len(picture(found, lower_layers={}).drawing.cells) == 3


@pytest.mark.filterwarnings("ignore:Glyph")
def test_users_text_stays_text(dataset):
    names = ["<script>&\"'", "$\\frac{$ 木\x00\n\uffff!"]
    sides = [{**side, "name": name} for side, name in zip(axes(0, 1), names, strict=True)]
    found = distributions(dataset, sides=sides)
    root = ElementTree.fromstring(picture(found, title="]]></svg>").encoded()[0])
    assert {element.tag.removeprefix(SVG) for element in root} == {"title", "rect", "path", "text"}
    texts = [element.text for element in root.iter(f"{SVG}text")]
    assert {"]]></svg>", "<script>&\"' (5,000)", "$\\frac{$ 木 ! (5,000)"} <= set(texts)
    image = Image.open(io.BytesIO(picture(found, format="png").encoded()[0]))
    assert image.text["Title"] == "<script>&\"', $\\frac{$ 木 !"


def test_a_png_has_its_size_scale_and_page(pair):
    drawn = picture(pair, format="png", width=150, height=90, scale=2, theme="dark")
    assert pixels(drawn).shape == (180, 300, 3)
    assert "#" + pixels(drawn)[0, 0].tobytes().hex() == DARK.page


def test_measures_of_a_picture_that_can_be_counted_by_hand():
    """The left fills the lower bin; the right fills half of each."""
    drawn = picture(of_columns([0, 0], [0, 1], bins=2), **BARE, layers={"histogram": True})
    (cell,) = drawn.drawing.cells
    assert (cell.half, cell.height) == (97, 114)
    long, short, thick = 94, 47, 56  # 97 / 1.04 and half of that, rounded up; a bin less its gap
    found = pixel_measures(drawn.drawing)
    assert found.data_ink == 1
    assert found.foreground == (long + 2 * short) * thick / (201 * 120)
    assert found.discriminability == (long - short + short) * thick / (97 * 114)


def test_measures_agree_with_the_colours_of_the_png(pair):
    drawn = picture(pair, format="png", layers={"histogram": True})
    colours, found = pixels(drawn).astype(int), pixel_measures(drawn.drawing)
    (cell,) = drawn.drawing.cells
    coloured = np.ptp(colours[cell.top : cell.top + cell.height, cell.left :], axis=2) > 25
    inked = (colours < 250).any(axis=2)
    assert found.foreground == pytest.approx(inked.mean(), 0.05)
    assert found.data_ink == pytest.approx(coloured.sum() / inked.sum(), 0.05)
    left, right = coloured[:, : cell.half], coloured[:, cell.half + 1 : cell.width]
    assert found.discriminability == pytest.approx(np.mean(left != right[:, ::-1]), 0.02)


def test_equal_sides_cannot_be_told_apart_and_no_ink_has_no_measure(dataset):
    same = distributions(dataset, sides=axes(2, 2))
    assert pixel_measures(picture(same).drawing).discriminability == pytest.approx(0, abs=1e-4)
    blank = picture(same, **BARE, layers={"difference": "both"})
    assert to_json(pixel_measures(blank.drawing)) == {"foreground": 0}


def test_a_smaller_picture_gets_fewer_bins_and_layers_and_at_last_a_warning(dataset):
    found = distributions(dataset, sides=axes(*range(6)))
    large, small, tiny = (
        picture(found, width=width, height=height)
        for width, height in ((1366, 768), (180, 320), (100, 160))
    )
    assert len(large.numbers.edges) == 31 > len(small.numbers.edges)
    assert len(large.style.layers.ListFields()) == 4 > len(small.style.layers.ListFields())
    assert not large.warning and not small.warning
    assert "too small to read" in tiny.warning
    assert ElementTree.fromstring(tiny.encoded()[0]).find(f"{SVG}desc").text == tiny.warning


def test_what_was_asked_for_is_kept_with_a_warning(dataset, pair):
    crowded = picture(distributions(dataset, sides=axes(0, 3), bins=75), width=100, height=160)
    assert len(crowded.numbers.edges) == 76
    assert "no room for 75 bins" in crowded.warning
    layers = {"statistics": "mean_deviation"}
    blotted = picture(pair, width=26, height=40, layers=layers)
    assert marks(blotted, "statistics")
    assert re.search(r"of the statistics layer is off by \d+%", blotted.warning)
    assert not picture(pair, width=100, height=160, layers=layers).warning


@pytest.mark.parametrize(
    ("ruler", "labels"),
    [
        (Ruler(SCALE_LINEAR, -0.11, 0.32), "−0.1 0 0.1 0.2 0.3"),
        (Ruler(SCALE_LINEAR, 0.5, 3.5, whole=True), "1 2 3"),
        (Ruler(SCALE_LINEAR, 1e12, 4.2e12), "1e+12 2e+12 3e+12 4e+12"),
        (Ruler(SCALE_LOG, 0.05, 20_000), "0.1 10 1000"),
        (Ruler(SCALE_DATE, 1704067200, 1735000000), "2024-01 2024-04 2024-07 2024-10"),
    ],
)
def test_ticks_are_round(ruler, labels):
    assert " ".join(text for _, text in value_ticks(ruler, 5)) == labels


@settings(max_examples=40)
@given(
    st.lists(st.floats(-1e299, 1e299) | st.just(np.nan), min_size=3, max_size=9),
    st.sampled_from([SCALE_LINEAR, SCALE_LOG, SCALE_DATE]),
    st.fixed_dictionaries(
        {},
        optional={
            "min": st.floats(-1e300, 1e300),
            "bandwidth": st.floats(0, 1e308),
            "normalize": st.just(True),
        },
    ),
    st.sampled_from([16, 70, 260]),
    st.sampled_from(["kernel", "shape", "normal", "log_normal"]),
)
def test_any_values_give_finite_numbers_and_a_picture(values, scale, options, size, density):
    values = np.resize([1.0, 2.0, *values], (len(values), 2))
    values = np.abs(values) + 1e-200 if scale == SCALE_LOG else values
    described = [{"name": name, "scale": scale} for name in "ab"]
    dataset = resident(open_backend("cpu"), values, kind=DATASET_KIND_PARALLEL, axes=described)
    found = distributions(dataset, sides=axes("a", "b"), **options)
    layers = {"density": density, "difference": "both", "statistics": "mean_deviation"}
    drawn = picture(found, width=size, height=size, layers=layers | {"connection": "both"})
    assert not re.search("NaN|Infinity", json.dumps(to_json(drawn.numbers)))
    assert all(np.isfinite(shape.outlines).all() for shape in drawn.drawing.shapes)
    for side in drawn.numbers.sides:
        assert side.below + sum(side.counts) + side.above == side.size


def test_the_key_names_the_marks_that_are_drawn_below_the_plot(pair):
    layers = {"histogram": True, "statistics": "median_quartiles"}
    plain, keyed = (picture(pair, layers=layers, key=key).drawing for key in (False, True))
    names = {text.text for text in plain.texts}
    added = [text for text in keyed.texts if text.text not in names and text.anchor == "start"]
    assert [text.text for text in added] == ["Share of lines", "Median and quartiles"]
    (cell,) = keyed.cells
    assert all(cell.top + cell.height + 16 < text.y < keyed.height for text in added)
    tiny = {"layers": layers, "width": 60, "height": 60}
    assert picture(pair, key=True, **tiny).encoded() == picture(pair, **tiny).encoded()
