"""The prefix cache: the answers, and that the work was really skipped."""

import gc
import weakref
from unittest.mock import Mock

import numpy as np
import pytest

from linebrush_kernels.cpu.backend import CpuBackend
from linebrush_service.core.cache import MOST_TRANSIENT, Cache
from tests.support.datasets import box, resident, selected, walks

FIRST = {"add": {"rectangle": box(2, 5, 0, 2)}}


@pytest.fixture
def data():
    dataset = resident(CpuBackend(), walks(500, 12))
    dataset.lines = Mock(wraps=dataset.lines, line_count=500, sample_count=12, device_kmeans=None)
    return dataset


def afresh(*steps):
    return selected(resident(CpuBackend(), walks(500, 12)), *steps)


def test_dragging_the_last_brush_costs_one_brush(data):
    for x in range(5):
        last = {"remove": {"timebox": box(x, 9, -1, 3)}}
        assert selected(data, FIRST, last) == afresh(FIRST, last)
    assert (data.lines.touching.call_count, data.lines.staying_in.call_count) == (1, 5)


def test_refinement_sliders_recompute_no_median(data):
    refinements = [{"range": {"max": most}} for most in (0.05, 0.1, 0.2)]
    refinements += [{"kmeans": {"keep": [cluster]}} for cluster in range(3)]
    for refinement in refinements:
        assert selected(data, FIRST, {"refine": refinement}) == afresh(
            FIRST, {"refine": refinement}
        )
    for primitive in ("sample_quantiles", "square_distances", "take"):  # k-means takes distances.
        assert getattr(data.lines, primitive).call_count == 1


def test_a_tolerance_slider_recomputes_no_distances(data):
    for tolerance in (0.5, 0.7):
        step = {"add": {"parallel": {"seed": box(2, 5, 0, 2), "tolerance": tolerance}}}
        assert selected(data, step) == afresh(step)
    assert data.lines.step_distances.call_count == 1


def test_a_full_cache_changes_no_answer(data):
    data.cache = Cache(3000)
    steps = [FIRST, {"refine": {"kmeans": {}}}, {"invert": {}}]
    assert selected(data, *steps) == selected(data, *steps) == afresh(*steps)
    assert 0 < data.cache.nbytes <= 3000


def test_a_long_drag_keeps_its_prefix_and_newest_frames_only(data):
    frames = [{"remove": {"timebox": box(x / 20, 9, -1, 3)}} for x in range(3 * MOST_TRANSIENT)]
    selected(data, FIRST)
    sizes = [(selected(data, FIRST, frame), data.cache.nbytes)[1] for frame in frames]
    assert sizes[0] < sizes[MOST_TRANSIENT - 1] == sizes[-1]
    assert selected(data, FIRST, frames[-MOST_TRANSIENT]) == afresh(FIRST, frames[-MOST_TRANSIENT])
    assert (data.lines.touching.call_count, data.lines.staying_in.call_count) == (
        1,
        3 * MOST_TRANSIENT,
    )


def test_the_least_recently_used_entry_goes():
    cache = Cache(25_000)
    for key in "ab":
        cache.put(key, np.zeros(10_000, np.uint8))
    cache.get("a")
    cache.put("c", np.zeros(10_000, np.uint8))
    assert [cache.get(key) is not None for key in "abc"] == [True, False, True]


def test_a_dataset_is_freed_without_waiting_for_the_collector():
    dataset = resident(CpuBackend(), walks(50, 12))
    selected(dataset, FIRST, {"refine": {"kmeans": {}}})
    lines = weakref.ref(dataset.lines)
    gc.disable()
    try:
        del dataset
        assert lines() is None
    finally:
        gc.enable()
