"""The edits of a grouping, and the edges that the server chooses."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linebrush.coordinates import number
from linebrush.groupings import Grouping
from linebrush.quantities import Quantity
from linebrush_service.grouping.round_edges import calendar_edges, decade_edges, round_edges

AGES = Grouping("age", [0, 10, 20, 30, 40])
PETS = Grouping("pet", categories=["ant", ["bee", "cat", "dog"], "eel"])


@pytest.mark.parametrize(
    ("edited", "edges"),
    [
        (AGES.merge(1, 2), [0, 10, 30, 40]),
        (AGES.merge(-1, 0), [0, 40]),
        (AGES.resize(1, max=25), [0, 10, 25, 30, 40]),
        (AGES.resize(1, max=35), [0, 10, 35, 40]),
        (AGES.resize(1, max=15), [0, 10, 15, 20, 30, 40]),
        (AGES.resize(1, min=-5), [-5, 20, 30, 40]),
        (AGES.split(0), [0, 5, 10, 20, 30, 40]),
        (AGES.split(3, at=31), [0, 10, 20, 30, 31, 40]),
        (AGES.rebin(5), [0, 8, 16, 24, 32, 40]),
        (AGES.rebin(4, [1, 2]), [0, 10, 15, 20, 25, 30, 40]),
        (Grouping("a", [-0.3, 0.3]).rebin(6), [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]),
        (Grouping("a", [1, 1000], logarithmic=True).rebin(3).split(0, 2), [1, 2, 10, 100, 1000]),
    ],
)
def test_edits_of_bins(edited, edges):
    assert edited.edges == edges


@pytest.mark.parametrize(
    ("edited", "categories"),
    [
        (PETS.merge("eel", "ant"), [["bee", "cat", "dog"], ["eel", "ant"]]),
        (PETS.merge(0, "cat", "dog"), [["ant", "bee", "cat", "dog"], ["eel"]]),
        (PETS.split("cat"), [["ant"], ["bee", "dog"], ["cat"], ["eel"]]),
        (PETS.split(1), [["ant"], ["bee"], ["cat"], ["dog"], ["eel"]]),
        (PETS.split("ant"), PETS.categories),
    ],
)
def test_edits_of_categories(edited, categories):
    assert edited.categories == categories


@pytest.mark.parametrize(
    ("edit", "problem"),
    [
        (lambda: AGES.merge(0, 4), "no group 4"),
        (lambda: AGES.split(0, at=10), "not inside bin 0"),
        (lambda: AGES.resize(1, max=10), "cannot run from 10.0 to 10.0"),
        (lambda: AGES.rebin(0), "at least one bin"),
        (lambda: PETS.rebin(2), "Categories have no edges"),
        (lambda: PETS.split("yak"), "No group has the category 'yak'"),
        (lambda: Grouping("age", count=3).merge(0, 1), "not spelled out"),
    ],
)
def test_an_impossible_edit_says_why(edit, problem):
    with pytest.raises(ValueError, match=problem):
        edit()


def test_a_grouping_is_a_value():
    days = Grouping(Quantity.attribute("day"), [date(2025, 1, 1), "2025-02-01"], logarithmic=False)
    for grouping in AGES, PETS, days, Grouping(Quantity.distance(), count=4):
        assert {Grouping.from_json(grouping.to_json()), eval(repr(grouping))} == {grouping}
    assert AGES.split(1).merge(1, 2) == AGES


def test_chosen_edges_are_those_of_a_person():
    assert round_edges(0.03, 0.58, 5) == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
    assert round_edges(1, 4, 20, whole=True) == [1, 2, 3, 4, 5]
    assert decade_edges(0.3, 40, 5) == [0.2, 0.5, 1, 2, 5, 10, 20, 50]
    quarters = ["2024-10-01", "2025-01-01", "2025-04-01", "2025-07-01", "2025-10-01"]
    ends = number("2024-11-20"), number("2025-07-01")
    assert calendar_edges(*ends, 2) == list(map(number, quarters))


@given(
    st.sampled_from([round_edges, decade_edges, calendar_edges]),
    st.floats(1e-300, 1e300) | st.floats(1, 4e9),
    st.floats(1e-300, 1e300) | st.floats(1, 4e9),
)
def test_chosen_edges_cover_any_range(choose, low, width):
    high = max(low + width, float(np.nextafter(low, np.inf)))
    edges = choose(low, high, 20)
    assert edges == sorted(set(edges))
    assert edges[0] <= low < high <= edges[-1]
    assert len(edges) <= 34
