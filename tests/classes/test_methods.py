"""Classes as masks, brushes, groups, pictures and summaries, on every back end."""

import io

import numpy as np
import pytest
from PIL import Image

import linebrush as lb
from linebrush.classes import class_messages
from linebrush.v1.grouping_pb2 import Grouping
from linebrush.v1.render_pb2 import RenderRequest
from linebrush_service.analysis.group_counts import group_counts
from linebrush_service.core.errors import ServiceError
from linebrush_service.grouping.class_statistics import statistics_in_own_units
from linebrush_service.grouping.groupings import groups_of
from linebrush_service.grouping.quantities import class_labels
from linebrush_service.recipes.interpreter import classify, evaluate, evaluate_or_all, with_classes
from linebrush_service.render.picture import picture
from tests.reference import classes as twin
from tests.support.datasets import resident, walks

VALUES = walks(300, 6, gaps=0.1)
CLASSES = class_messages(
    {
        "high": lb.Rectangle(5, 5, 0, 99),
        "none": lb.Recipe(),
        "early": lb.Rectangle(0, 0, 0.5, 99),
    }
)
LABELS = twin.labels([VALUES[:, 5] >= 0, np.zeros(300, bool), VALUES[:, 0] >= 0.5])


@pytest.fixture(scope="module")
def dataset(backend):
    return resident(backend, VALUES)


def test_a_line_belongs_to_the_last_class_that_selects_it(dataset):
    classes = classify(dataset, CLASSES)
    np.testing.assert_array_equal(class_labels(dataset, classes), LABELS)
    assert classes.counts == np.bincount(LABELS)[1:].tolist()
    np.testing.assert_array_equal(dataset.indices(classes.rest), np.flatnonzero(LABELS == 0))


def test_a_new_name_or_colour_computes_nothing_and_no_default_colour_is_taken(dataset):
    before = classify(dataset, CLASSES)
    changed = [lb.LineClass(f"{one.name}!", one.steps).message() for one in CLASSES]
    changed[2].color = before.colours[0].upper()
    after = classify(dataset, changed)
    assert after.masks is before.masks
    assert (after.names[0], after.colours[2]) == ("high!", before.colours[0])
    assert len(set(after.colours)) == 3


def test_a_class_is_a_brush_also_within_another_class(dataset):
    def chosen(recipe):
        return dataset.indices(evaluate(dataset, recipe.steps()).mask).tolist()

    high = lb.Classes(CLASSES, "high")
    assert chosen(high) == np.flatnonzero(LABELS == 1).tolist()
    others = {"others": lb.Recipe().invert() - high}
    assert chosen(lb.Classes(others)) == np.flatnonzero(LABELS != 1).tolist()
    with pytest.raises(ServiceError, match=r"steps\[0\].add.classes.names: .*Did you mean 'high'"):
        chosen(lb.Classes(CLASSES, "hihg"))


def test_bars_and_stacks_by_class_have_the_classes_counts_and_colours(dataset):
    selection = with_classes(evaluate_or_all(dataset, []), CLASSES)
    by_class = groups_of(selection, Grouping(quantity={"line_class": {}}))
    bars = group_counts(selection, by_class, None)
    assert [bars.missing.count, *(bar.count for bar in bars.groups)] == np.bincount(LABELS).tolist()
    assert [bar.category_colors[0] for bar in bars.groups] == selection.classes.colours
    by_value = groups_of(selection, Grouping(quantity={"axis": "2"}, edges=[0, 99]))
    stacked = group_counts(selection, by_value, by_class)
    expected = np.bincount(LABELS[VALUES[:, 2] >= 0])
    assert stacked.groups[0].stack_counts == [*expected[1:], expected[0]]
    assert stacked.stack_colors == selection.classes.colours


@pytest.mark.parametrize("kind", ["DATASET_KIND_SERIES", "DATASET_KIND_PARALLEL"])
def test_a_summary_equals_numpy_s(backend, kind):
    values = VALUES.astype(float) + 1e9
    dataset = resident(backend, values, kind=kind)
    named = {str(label): lb.Lines(np.flatnonzero(label == LABELS)) for label in (1, 2, 3)}
    found = statistics_in_own_units(dataset, classify(dataset, class_messages(named)))
    expected = [twin.summary(values[label == LABELS]) for label in (1, 2, 3)]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-5)


def drawn(dataset, **fields):
    request = RenderRequest(width=60, height=40, **fields)
    response = picture(dataset, request)
    if request.format:
        return np.load(io.BytesIO(response.image))
    return np.asarray(Image.open(io.BytesIO(response.image)).convert("RGBA")), response


def test_each_pixel_shows_the_class_with_the_greatest_share_and_the_selection_over_it(backend):
    dataset, fresh = resident(backend, VALUES), resident(backend, VALUES)

    def density(steps):
        return drawn(fresh, steps=steps, format="IMAGE_FORMAT_NPY")

    image, response = drawn(dataset, classes=CLASSES, transparent=True)
    legend = response.legend
    assert legend.categories == ["high", "none", "early"]
    assert legend.counts == np.bincount(LABELS)[1:].tolist()
    high, early = (
        density(lb.Classes(CLASSES, name).steps()) / legend.counts[number]
        for number, name in ((0, "high"), (2, "early"))
    )
    for number, where in ((0, high > early * 1.001), (2, early > high * 1.001)):
        assert where.any()
        assert (image[where, :3] == list(bytes.fromhex(legend.colors[number][1:]))).all()
    plain, _ = drawn(fresh, layer="LAYER_CONTEXT", transparent=True)
    np.testing.assert_array_equal(image[high + early == 0], plain[high + early == 0])

    steps = lb.Lines([3, 4]).steps()
    over, _ = drawn(dataset, classes=CLASSES, steps=steps, transparent=True)
    selected = density(steps) > 0
    assert selected.any() and (over[selected, :3] <= 75).all()
    np.testing.assert_array_equal(over[~selected], image[~selected])
    alone, _ = drawn(dataset, classes=CLASSES, steps=steps, layer="LAYER_SELECTION")
    np.testing.assert_array_equal(alone[..., 3] > 0, selected)


def test_a_drag_over_classes_draws_only_its_selection(dataset, monkeypatch):
    drawn(dataset, classes=CLASSES)
    calls = []
    density = type(dataset.lines).density
    monkeypatch.setattr(type(dataset.lines), "densities", None, raising=False)
    monkeypatch.setattr(
        type(dataset.lines), "density", lambda *given: calls.append(1) or density(*given)
    )
    drawn(dataset, classes=CLASSES, steps=lb.Lines([7]).steps())
    assert len(calls) == 1


def test_a_hidden_class_keeps_its_lines_and_they_are_drawn_as_those_of_no_class(dataset):
    high, none, early = class_messages(
        [lb.LineClass(one.name, one.steps, "#123456") for one in CLASSES]
    )
    alone = [lb.LineClass("high", lb.Classes(CLASSES, "high"), "#123456").message()]
    shown, _ = drawn(dataset, classes=[high, none, early])
    early.hidden = True
    hidden, response = drawn(dataset, classes=[high, none, early])
    assert response.legend.counts == np.bincount(LABELS)[1:].tolist()
    np.testing.assert_array_equal(hidden, drawn(dataset, classes=alone)[0])
    assert (hidden != shown).any()


def test_no_classes_are_not_taken_for_one_without_steps(dataset):
    assert classify(dataset, class_messages({"empty": lb.Recipe()})).counts == [0]
    assert classify(dataset, []).counts == []
