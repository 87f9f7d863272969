"""Fill values and heavy tails change nothing for the other lines."""

import numpy as np
import pytest

from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_kernels.cpu.backend import CpuBackend
from linebrush_service.prediction.ranking import predict
from linebrush_service.recipes.interpreter import evaluate
from tests.selection.test_auto import AUTO, ROUGH, choose, crossing
from tests.support.datasets import box, brushed, resident, run, selected

FILLS = [1e30, 9.96921e36, -1e30, -9999]
PARALLEL = {"kind": DATASET_KIND_PARALLEL}


def spoilt(values, fill, cells=1):
    """The values with the fill value in some cells away from `ROUGH`, and with gaps there."""
    rng = np.random.default_rng(1)
    places = rng.choice(len(values), cells, replace=False), rng.integers(0, 4, cells)
    filled, gapped = values.copy(), values.copy()
    filled[places], gapped[places] = fill, np.nan
    return filled, gapped


def predicted(data, examples, replay_on=None):
    """The lines of the best predictions, which their steps must select in a fresh dataset too."""
    selection = run(data, choose(examples))
    found = []
    for prediction in predict(selection, selection.steps, 3, wait=True).predictions:
        replayed = evaluate(replay_on or data, prediction.steps)
        assert replayed.count == prediction.count
        found.append(set(replayed.dataset.indices(replayed.mask).tolist()))
    return found


def jaccard(one, other):
    return len(set(one) & set(other)) / len(set(one) | set(other))


@pytest.mark.parametrize(("fill", "cells"), [*((fill, 1) for fill in FILLS), (9.96921e36, 40)])
def test_auto_takes_fill_values_for_gaps(fill, cells):
    values, labels = crossing(300)
    data = resident(CpuBackend(), spoilt(values, fill, cells)[0])
    assert selected(data, ROUGH, AUTO) == np.flatnonzero(labels == 0).tolist()


def test_models_pass_over_a_fill_value_on_every_back_end(backend):
    values, labels = crossing(120)
    filled = spoilt(values.astype(np.float32), 1e30)[0]
    goal = np.flatnonzero(labels == 0).tolist()
    assert selected(resident(backend, filled), ROUGH, AUTO) == goal


@pytest.mark.parametrize(
    ("fill", "kind"), [(1e30, {}), (9.96921e36, {}), (9.96921e36, PARALLEL), (-1e30, PARALLEL)]
)
def test_prediction_takes_fill_values_for_gaps(fill, kind):
    values, labels = crossing(150)
    filled, gapped = spoilt(values[:, ::4], fill, 3)
    examples = np.flatnonzero(labels == 1)[:12]
    fresh = resident(CpuBackend(), filled, **kind)
    found = predicted(resident(CpuBackend(), filled, **kind), examples, fresh)
    assert found[0] == predicted(resident(CpuBackend(), gapped, **kind), examples)[0]
    assert jaccard(found[0], np.flatnonzero(labels == 1)) > 0.9


@pytest.mark.parametrize("tail", ["spikes", "large lines"])
def test_models_find_the_groups_beside_a_heavy_tail(tail):
    values, labels = crossing(300)
    clean = resident(CpuBackend(), values.copy())
    rng = np.random.default_rng(2)
    far = rng.choice(300, 12, replace=False)
    sizes = np.geomspace(30, 5000, 12)
    if tail == "spikes":
        values[far, rng.integers(0, 8, 12)] = sizes
    else:
        values[far] = (values[far] + 2) * sizes[:, None]
    data = resident(CpuBackend(), values)
    goal = np.setdiff1d(np.flatnonzero(labels == 0), far)
    assert np.setdiff1d(selected(data, ROUGH, AUTO), far).tolist() == goal.tolist()
    with_tail, without = (predicted(one, goal[:15])[0] - set(far) for one in (data, clean))
    assert jaccard(with_tail, goal) > jaccard(without, goal) - 0.05
    assert jaccard(predicted(data, far[:6])[0], far) > 0.7


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("fill", FILLS)
def test_brushes_stay_exact_beside_a_fill_value(backend, fill, dtype):
    values = (1 + np.random.default_rng(3).permutation(600).reshape(100, 6) * 2e-6).astype(dtype)
    filled = spoilt(values, fill, 3)[0]
    data, parallel = resident(backend, filled), resident(backend, filled, **PARALLEL)
    for sample in range(4):
        low, high = np.sort(filled[:, sample])[[30, 60]].tolist()
        inside = (filled[:, sample] >= low) & (filled[:, sample] <= high)
        expected = np.flatnonzero(inside).tolist()
        assert brushed(data, rectangle=box(sample, sample, low, high)) == expected
        ranges = {"axes": [{"axis": str(sample), "intervals": [{"min": low, "max": high}]}]}
        assert brushed(data, ranges=ranges) == expected
        assert brushed(parallel, ranges=ranges) == expected
        layout = {"axes": [{"axis": str(sample), "min": low, "max": high}]}
        assert brushed(parallel, rectangle=box(0, 0, 0, 1), layout=layout) == expected
