"""A box on one sample, on axes that differ in scale and in how many values tie."""

import numpy as np
from numpy.testing import assert_array_equal

from linebrush_kernels.geometry import Box, Position
from tests.kernels.test_primitives import flags, load


def test_bounds_on_values_of_unlike_axes(backend):
    rng, count = np.random.default_rng(0), 5_003
    normal = rng.standard_normal(count)
    columns = [normal, np.exp(9 * normal), 1 + 1e-6 * normal, np.round(normal), 0 * normal]
    values = np.column_stack([*columns, np.full(count, np.nan)]).astype(np.float32)
    values[rng.random(values.shape) < 0.05] = np.nan
    lines = load(backend, values)
    for sample, column in enumerate(values.T):
        place = Position(sample, 0.0)
        for low, high in np.sort(np.nan_to_num(rng.choice(column, (3, 2)))).tolist():
            inside = (column >= low) & (column <= high)
            for test in (lines.touching, lines.staying_in):
                assert_array_equal(flags(lines, test(Box(place, place, low, high))), inside)
