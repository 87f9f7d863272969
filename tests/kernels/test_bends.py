"""The logarithmic and exponential scales of an arrangement."""

import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from linebrush_kernels.geometry import Arrangement, bent
from linebrush_kernels.sources import ArraySource

HEIGHTS = np.append([0, 1e-30, 1e-9, 1], np.random.default_rng(0).random(300)).astype(np.float32)
BENDS = (1e-12, 0.5, 1e3, 1e12, 1e30, -1e-12, -0.5, -7.0, -69.0)


@pytest.mark.parametrize("bend", BENDS)
def test_a_bend_is_log1p_or_expm1(bend):
    exact = math.log1p if bend > 0 else math.expm1
    for height in HEIGHTS.tolist():
        assert bent(height, bend) == pytest.approx(exact(abs(bend) * height), rel=1e-12, abs=0)


def test_every_back_end_bends_to_the_same_bits(backend):
    spans = tuple(bent(1, bend) for bend in BENDS)
    wanted = Arrangement((0,) * len(BENDS), (0,) * len(BENDS), spans, bends=BENDS)
    lines = backend.load(ArraySource(HEIGHTS[:, None])).arranged(wanted)
    expected = [[bent(y, bend) / bent(1, bend) for bend in BENDS] for y in HEIGHTS.tolist()]
    expected = np.array(expected, np.float32)
    expected[expected < 2.0**-126] = 0
    assert_array_equal(lines.gather(np.arange(len(HEIGHTS))), expected)
