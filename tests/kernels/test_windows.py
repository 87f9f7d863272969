"""The host's own sorting and sampling, against NumPy's."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from linebrush_kernels.cpu import masks
from linebrush_kernels.windows import sort_into


@pytest.mark.parametrize("size", [0, 64, 65, 5001])
@pytest.mark.parametrize(
    ("centre", "spread"), [(3, 0), (1, 1e-5), (-1, 1e-2), (5, 1), (0, 1), (0, 1e37)]
)
def test_values_are_sorted_however_many_digits_tell_them_apart(size, centre, spread):
    values = np.random.default_rng(size).normal(centre, spread, size).astype(np.float32)
    target = np.full(size + 3, np.inf, np.float32)
    sort_into(values.copy(), target)
    assert_array_equal(target, [*np.sort(values), np.inf, np.inf, np.inf])


@pytest.mark.parametrize("wanted", [1, 7, 300, 1024, 10_000])
@pytest.mark.parametrize("share", [0, 0.01, 0.4, 1])
def test_a_spread_takes_lines_at_even_steps(share, wanted):
    chosen = np.random.default_rng(0).random(64 * 31) < share
    lines = np.flatnonzero(chosen)
    found = masks.spread(np.packbits(chosen, bitorder="little").view(np.int64), wanted)
    assert_array_equal(found, lines[:: max(1, len(lines) // wanted)])
