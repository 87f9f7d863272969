"""What ranking leaves out to save time changes no answer."""

import numpy as np
import pytest

from linebrush_kernels.cpu.backend import CpuBackend
from linebrush_service.core import sampling
from linebrush_service.prediction import evidence, skylines
from linebrush_service.prediction.ranking import predict
from tests.support.datasets import box, resident, run, walks


@pytest.mark.parametrize("share", [0.002, 0.11, 0.5, 1])
def test_the_quick_sample_is_the_stable_one(monkeypatch, share):
    monkeypatch.setattr(sampling, "EARLIEST", 500)
    data = resident(CpuBackend(), np.zeros((5003, 2)))
    mask = data.mask_of(np.random.default_rng(0).random(5003) < share)
    expected = data.indices(sampling.stable_sample(data, mask, 50))
    assert sampling.sampled_lines(data, mask, 50).tolist() == expected.tolist()


@pytest.mark.parametrize("share", [0.002, 0.03, 0.5])
def test_a_sample_of_a_bitmap_is_full_and_changes_little_with_it(monkeypatch, share):
    monkeypatch.setattr(sampling, "EARLIEST", 500)
    data = resident(CpuBackend(), np.zeros((5003, 2)))
    chosen = np.random.default_rng(0).random(5003) < share
    found = sampling.sampled_on_host(data, np.packbits(chosen, bitorder="little"), 50)
    assert chosen[found].all() and len(set(found)) == min(50, chosen.sum())
    chosen[found[0]] = False
    after = sampling.sampled_on_host(data, np.packbits(chosen, bitorder="little"), 50)
    assert set(found[1:]) <= set(after)


def test_skylines_found_in_rounds_are_those_of_all_lines(monkeypatch):
    data = resident(CpuBackend(), walks(3000, 2, gaps=0.1))
    signs = np.array([[1, 1], [1, -1], [-1, 1]], np.float32)
    whole = skylines._skylines(data, np.arange(2), signs)
    monkeypatch.setattr(skylines, "CANDIDATES", 60)
    in_rounds = skylines._skylines(data, np.arange(2), signs)
    assert [one.tolist() for one in in_rounds] == [one.tolist() for one in whole]


def test_the_first_few_predictions_are_those_of_the_whole_ranking():
    data = resident(CpuBackend(), walks(600, 6))
    for top in (-1, 0, 3):
        selection = run(data, {"add": {"rectangle": box(0, 5, -9, top)}})
        few, every = (predict(selection, [], limit, True).predictions for limit in (3, 10_000))
        assert len(every) > 30
        for one, same in zip(few, every[:3], strict=True):
            assert one.probability == pytest.approx(same.probability, rel=1e-9, abs=1e-15)
            one.probability = same.probability
            assert one == same


@pytest.mark.parametrize("surplus", [0.1, sampling.SURPLUS])
@pytest.mark.parametrize("share", [0, 0.002, 0.5])
def test_sampled_entries_are_those_of_the_stable_sample(monkeypatch, share, surplus):
    monkeypatch.setattr(sampling, "SURPLUS", surplus)
    data = resident(CpuBackend(), np.zeros((5003, 2)))
    chosen, numbers = np.random.default_rng(0).random(5003) < share, np.arange(5003.0)
    vector = data.lines.from_values(np.where(numbers % 3, numbers, np.nan))
    present = chosen & (numbers % 3 > 0)
    found = sampling.sampled_entries(data, vector, data.mask_of(chosen), present.sum(), 50)
    expected = data.indices(sampling.stable_sample(data, data.mask_of(present), 50))
    assert sorted(found) == expected.tolist()


def test_lines_too_long_to_fetch_ahead_give_the_same_suggestions(monkeypatch):
    data = resident(CpuBackend(), walks(600, 6))
    selection = run(data, {"add": {"rectangle": box(5, 5, 1, 99)}})
    ahead = predict(selection, selection.steps, 10, True, suggestions=3)
    monkeypatch.setattr(evidence, "GATHERED_VALUES", 0)
    assert ahead.suggestions
    assert predict(selection, selection.steps, 10, True, suggestions=3) == ahead
