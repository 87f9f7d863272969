"""Boxes on data that strains the codes: unlike axes, many ties, gaps and long runs."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from linebrush_kernels.geometry import Box, Position
from tests.kernels.test_primitives import flags, load, walks
from tests.reference import shapes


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


@pytest.mark.parametrize(("lines", "samples", "gaps"), [(17_003, 24, 0), (1_501, 150, 0.01)])
def test_boxes_over_many_blocks_and_samples(backend, lines, samples, gaps):
    values, rng = walks(lines, samples, gaps=gaps), np.random.default_rng(2)
    resident, x = load(backend, values), np.arange(samples, dtype=float)
    for _ in range(6):
        x0, x1 = rng.integers(0, 4), samples - 1 - rng.integers(0, 4)
        low, high = np.sort(rng.choice(values[np.isfinite(values)], 2)).tolist()
        ends = Position(int(x0), 0.0), Position(int(x1), 0.0)
        touching = resident.touching(Box(*ends, low, high))
        assert_array_equal(
            flags(resident, touching), shapes.rectangle(x, values, x0, x1, low, high)
        )
        staying = resident.staying_in(Box(*ends, low, 1e9))
        assert_array_equal(flags(resident, staying), shapes.timebox(x, values, x0, x1, low, 1e9))


@pytest.mark.parametrize("gaps", [0, 0.002, 0.2])
@pytest.mark.parametrize("step", [2**-20, 0.5])
def test_boxes_within_one_code_or_beyond_all(backend, gaps, step):
    values, rng = np.round(walks(700, 21, gaps=gaps) / step) * step, np.random.default_rng(3)
    resident, x = load(backend, values), np.arange(21, dtype=float)
    ascending = np.sort(values[np.isfinite(values)])
    for rank in [0, 1, -3, *rng.integers(len(ascending) - 2, size=8)]:
        first, last = int(rng.integers(4)), int(rng.integers(6, 20))
        ends, span = (Position(first, 0.25), Position(last, 0.5)), (first + 0.25, last + 0.5)
        low, high = ascending[[rank, rank + 2]].tolist()
        for bounds in [(low, low), (low, high), (-1e9, low), (high, 1e9)]:
            touching, staying = resident.touching, resident.staying_in
            for ours, theirs in [(touching, shapes.rectangle), (staying, shapes.timebox)]:
                found = flags(resident, ours(Box(*ends, *bounds)))
                assert_array_equal(found, theirs(x, values, *span, *bounds))
