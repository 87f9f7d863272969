"""Colour by a quantity, and which lines lie on top."""

from unittest.mock import Mock

import numpy as np
import pytest

from linebrush_kernels.cpu.backend import CpuBackend
from linebrush_service.core.errors import ServiceError
from tests.render.test_pictures import adding, draw, pixels
from tests.support.datasets import resident

# Five lines meet at the bottom left; one runs along the top.
FAN = [[0, 0], [0, 0], [0, 0], [0, 8], [0, 16], [9, 16]]
ATTRIBUTES = {"kind": ["b", "b", "b", "a", "c", None], "size": [1, 1, 1, 4, 17, None]}


def fan(backend):
    return resident(backend, FAN, kind="DATASET_KIND_PARALLEL", attributes=ATTRIBUTES)


def band_at(data, row, column, **options):
    """Which of the legend's colours a pixel has; None for another."""
    red, green, blue, _ = pixels(data, 40, 3, transparent=True, **options)[row, column]
    colours = list(draw(data, 40, 3, transparent=True, **options).legend.colors)
    colour = f"#{red:02x}{green:02x}{blue:02x}"
    return colours.index(colour) if colour in colours else None


def test_by_a_number_a_pixel_has_the_mean_of_its_lines(backend):
    data, by_axis = fan(backend), {"color": {"axis": "1"}}
    assert [band_at(data, row, -1, **by_axis) for row in range(3)] == [15, 8, 0]
    assert list(draw(data, 4, 4, **by_axis).legend.edges) == list(range(17))
    layout = {"axes": [{"axis": "0"}, {"axis": "1", "min": 6, "max": 22}]}
    assert list(draw(data, 4, 4, layout=layout, **by_axis).legend.edges) == list(range(6, 23))
    # Sizes 1, 1, 1, 4 and 17 are in bands 0, 0, 0, 3 and 15. The sixth line has none.
    assert band_at(data, 2, 0, color={"name": "size"}, steps=adding(0, 1, 3)) == 1
    assert band_at(data, 2, 0, color={"name": "size"}, steps=adding(0, 1, 4)) == 5
    assert band_at(data, 0, 0, color={"name": "size"}) is None
    assert band_at(data, 0, -1, color={"name": "size"}) == 15


def test_by_categories_a_pixel_has_the_commonest(backend):
    data, by_kind = fan(backend), {"color": {"attribute": "kind"}}
    assert draw(data, 4, 4, **by_kind).legend.categories == ["a", "b", "c"]
    assert [band_at(data, *at, **by_kind) for at in [(2, 0), (1, -1), (0, 0)]] == [1, 0, None]


def test_the_lines_nearest_to_the_chosen_value_lie_on_top(backend):
    data, axis = fan(backend), {"axis": "1"}
    for value, band in [(-5, 0), (3, 0), (6, 8), (11, 8), (13, 15), (99, 15)]:
        assert band_at(data, 2, 0, priority={"quantity": axis, "value": value}) == band
    near_middle = {"quantity": axis, "value": 8}
    assert band_at(data, 2, 0, priority=near_middle, color={"name": "kind"}) == 0
    assert band_at(data, 2, 0, priority=near_middle, color={"name": "size"}) == 3
    assert band_at(data, 2, 0, priority={"quantity": {"name": "kind"}, "category": "c"}) == 2


def test_moving_the_priority_draws_nothing_again():
    data = fan(CpuBackend())
    draw(data, 9, 9, priority={"quantity": {"axis": "1"}, "value": 0})
    data.lines = Mock(wraps=data.lines, line_count=6)
    draw(data, 9, 9, priority={"quantity": {"axis": "1"}, "value": 9})
    data.lines.density.assert_not_called()


@pytest.mark.parametrize("colormap", ["blues", "blue_red", "purple_orange", "turbo"])
@pytest.mark.parametrize(("theme", "page"), [("light", 255), ("dark", 19)])
def test_no_value_is_lost_on_the_page(colormap, theme, page):
    reply = draw(fan(CpuBackend()), 2, 2, color={"axis": "1"}, colormap=colormap, theme=theme)
    colours = np.array([list(bytes.fromhex(colour[1:])) for colour in reply.legend.colors])
    assert np.abs(colours @ [0.2126, 0.7152, 0.0722] - page).min() > 40


def test_bad_choices_are_named():
    data = fan(CpuBackend())
    with pytest.raises(ServiceError, match=r"priority\.category: There is no category 'z'"):
        draw(data, 2, 2, priority={"quantity": {"name": "kind"}, "category": "z"})
    with pytest.raises(ServiceError, match="either color or colorBy"):
        draw(data, 2, 2, color={"name": "kind"}, colorBy="distance")
