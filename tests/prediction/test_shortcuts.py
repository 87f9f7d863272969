"""What ranking leaves out to save time changes no answer."""

import numpy as np
import pytest

from linebrush_kernels.cpu.backend import CpuBackend
from linebrush_service.core import sampling
from linebrush_service.prediction.ranking import predict
from tests.support.datasets import box, resident, run, walks


@pytest.mark.parametrize("share", [0.002, 0.11, 0.5, 1])
def test_the_quick_sample_is_the_stable_one(monkeypatch, share):
    monkeypatch.setattr(sampling, "EARLIEST", 500)
    data = resident(CpuBackend(), np.zeros((5003, 2)))
    mask = data.mask_of(np.random.default_rng(0).random(5003) < share)
    expected = data.indices(sampling.stable_sample(data, mask, 50))
    assert sampling.sampled_lines(data, mask, 50).tolist() == expected.tolist()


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
