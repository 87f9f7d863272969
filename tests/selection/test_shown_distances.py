"""Which distances from the median a histogram shows, when it is asked for their bulk."""

import numpy as np
import pytest

from linebrush_kernels.cpu.backend import CpuBackend
from linebrush_service.analysis.histogram import distance_histogram
from tests.support.datasets import resident, run


@pytest.mark.parametrize(
    ("strays", "level", "hidden"), [(10, 1, 10), (100, 1, 0), (100, 1e20, 100)]
)
def test_a_few_strays_or_fill_values_are_hidden_but_a_second_bundle_is_shown(strays, level, hidden):
    values = np.random.default_rng(0).uniform(-0.01, 0.01, (1000, 50))
    values[:strays] += level
    selection = run(resident(CpuBackend(), values), {"invert": {}})
    assert distance_histogram(selection, 50, bulk=True).outside == hidden
