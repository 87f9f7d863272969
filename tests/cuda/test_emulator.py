"""The rig itself: it must fail where a GPU would go wrong."""

import numpy as np
import pytest

from tests.cuda.emulator.faults import run_faulty
from tests.cuda.emulator.rig import emulated_backend


def test_a_missing_barrier_shows_in_one_of_the_orders():
    assert set(run_faulty("missing_barrier")) == {7}
    assert set(run_faulty("missing_barrier", reverse=True)) == {7, 0x5A5A5A5A}


@pytest.mark.parametrize(
    ("kernel", "fault"),
    [
        ("divergent_barrier", "not every thread reaches a barrier"),
        ("ballot_after_exit", "wait in different places"),
        ("wrong_mask", "leaves out lanes"),
    ],
)
def test_threads_that_do_not_meet(kernel, fault):
    with pytest.raises(RuntimeError, match=fault):
        run_faulty(kernel)
    assert set(run_faulty("missing_barrier")) == {7}


def test_device_and_host_arrays_do_not_mix():
    array = emulated_backend().gpu.upload([1, 2], np.uint32)
    for mixing in (np.asarray, np.sum, list, lambda a: a[0], lambda a: np.ones(2) + a):
        with pytest.raises(TypeError):
            mixing(array)
    with pytest.raises(TypeError):
        array.set(np.zeros(2, np.int64))
