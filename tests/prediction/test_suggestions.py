"""Suggestions are few, plain and pictured, and absent when nothing fits."""

from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings

from linebrush.v1.dataset_pb2 import SCALE_DATE, Variable
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_kernels.cpu.backend import CpuBackend
from linebrush_service.prediction.ranking import predict
from linebrush_service.prediction.thumbnails import GAP, TOP, band_of, pictured_lines, thumbnail
from linebrush_service.prediction.wording import place_of, scope_words, value_words
from tests.prediction.test_on_forms import in_form
from tests.prediction.test_patterns import blobs, members, table
from tests.selection.test_auto import choose
from tests.support.datasets import box, resident, run
from tests.support.strategies import cases

CPU = CpuBackend()
DAY = 86_400
START = datetime(2011, 3, 8, tzinfo=UTC).timestamp()


def asked(dataset, step):
    selection = run(dataset, step)
    return predict(selection, selection.steps, 10, wait=True, suggestions=3)


def dated(values, spacing):
    data = resident(CPU, values, START + spacing * np.arange(values.shape[1]))
    data.info.x_axis.scale = SCALE_DATE
    return data


def test_a_category_beats_a_fit_that_is_a_little_better_but_not_one_that_is_far_better():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 300)
    y = 4 * x**2 + rng.uniform(-0.02, 0.02, 300)
    y[:60] += rng.uniform(0.2, 0.4, 60)

    def first(in_category):
        sites = np.where(np.arange(300) < in_category, "north", "south").tolist()
        reply = asked(
            table(np.column_stack([x, y]), attributes={"site": sites}), choose(range(60)[1:])
        )
        assert reply.predictions[0].description == reply.suggestions[0].description
        return reply.suggestions[0].description

    assert first(55) == "Lines whose site is north."
    assert first(35) == "Unusually high b, given a."


def test_nothing_is_suggested_for_lines_picked_at_random():
    data, rng = table(blobs()), np.random.default_rng(0)
    for count in (10, 40, 90, 170):
        reply = asked(data, choose(rng.choice(180, count, replace=False).tolist()))
        assert len(reply.predictions) == 10 and not reply.suggestions


def test_the_selection_itself_is_suggested_only_if_that_gives_it_a_name():
    plain, named = table(blobs()), table(blobs(), attributes={"site": list("abc" * 60)})
    assert all(one.count != 60 for one in asked(plain, choose(range(60))).suggestions)
    (site,) = asked(named, choose(range(0, 180, 3))).suggestions
    assert site.description == "Lines whose site is a."
    assert not asked(
        named, {"add": {"attribute": {"name": "site", "categories": ["a"]}}}
    ).suggestions


@pytest.mark.parametrize("form", [{}, {"transforms": [{"smooth": {"window": 3}}]}])
def test_a_cluster_is_named_and_pictured_for_what_it_does(form):
    t, family = np.linspace(0, 1, 21), np.arange(120) % 3
    shapes = np.array([3 + 2 * t, 0 * t, 4 * np.exp(-(((t - 0.5) / 0.08) ** 2))])
    values = shapes[family] + np.random.default_rng(0).normal(0, 0.03, (120, 21))
    data = dated(values, DAY)
    data.info.y_axis.name = "load"
    data = in_form(data, form)
    peak = f"Low, but {'middling' if form else 'high'} around 18 March 2011."
    for own, words in ((0, "High and rising overall."), (2, peak)):
        reply = asked(data, choose(range(own, 60, 3)))
        best = reply.suggestions[0]
        assert best.description == best.steps[0].add.pattern.description == words
        assert members(data, best) <= set(range(own, 120, 3)) and best.count >= 38
        assert len(best.thumbnail.lines) == 8
        for line in best.thumbnail.lines:
            assert np.corrcoef(list(line), shapes[own])[0, 1] > 0.9
    brushed = asked(data, {"add": {"rectangle": box(START, START + 3 * DAY, 2, 9), **form}})
    assert not any("load" in one.description for one in brushed.predictions)


def test_a_picture_keeps_gaps_and_uneven_x_on_every_back_end(backend):
    values = np.array([[0, 1, np.nan, 4], [0, 0, np.nan, 0], [2, 2, np.nan, 2]])
    data = resident(backend, values, np.array([0.0, 1, 2, 254]))
    first = pictured_lines(data, data.mask_of(np.array([True, False, False])))
    picture = thumbnail(data, band_of(data), first)
    assert list(picture.x) == [0, 1, 2, TOP]
    assert [list(line) for line in picture.lines] == [[0, 64, GAP, TOP]]
    assert picture.low[2] == picture.high[2] == GAP


@pytest.mark.parametrize(
    ("spacing", "count", "exact", "stretch"),
    [
        (0.5, 9, "on 8 March 00:00:00.500000", None),
        (3600, 48, "on 8 March 01:00", "from 8 March 00:00 to 8 March 08:00"),
        (DAY, 9, "on 9 March 2011", None),
        (4 * DAY, 900, "on 12 March 2011", "from March 2011 to April 2011"),
        (31 * DAY, 9, "in April 2011", None),
        (366 * DAY, 20, "in 2012", "from 2011 to 2019"),
    ],
)
def test_dates_are_as_precise_as_the_samples(spacing, count, exact, stretch):
    data = dated(np.eye(2, count), spacing)
    assert str(place_of(data, 1)) == exact
    assert scope_words(data, range(9)) == (stretch or "overall")


def test_a_value_has_the_digits_that_matter():
    assert value_words(63.04123, Variable(min=0, max=100)) == "63"
    assert value_words(1013.24567, Variable(min=1013, max=1014)) == "1013.246"
    assert value_words(1234567, Variable(min=0, max=5e6)) == "1230000"


@settings(max_examples=8)
@given(cases())
def test_on_awkward_data_each_suggestion_has_its_lines_and_a_picture(case):
    parallel = {"kind": DATASET_KIND_PARALLEL} if case.rng.random() < 0.3 else {}
    chosen = case.some_mask()
    sites = {"site": np.where(chosen, "north", "south").tolist()}
    data = resident(CPU, case.values, case.x, attributes=sites, **parallel)
    for suggestion in asked(data, choose(np.flatnonzero(chosen).tolist())).suggestions:
        assert suggestion.count == len(members(data, suggestion))
        picture = suggestion.thumbnail
        assert {len(line) for line in [picture.low, *picture.lines]} == {len(picture.x)}
