"""A density with erased lines is the difference of two densities, however it is drawn."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from linebrush_kernels.cpu.backend import CpuBackend
from linebrush_kernels.cpu.segment_counts import BLOCK
from linebrush_kernels.geometry import Raster
from tests.kernels.test_primitives import load, mask_of
from tests.reference.density import density
from tests.support.datasets import walks


@pytest.mark.parametrize("normalised", [False, True])
@pytest.mark.parametrize("shares", [(0.03, 0.04), (0, 0.001), (0.001, 0), (0.5, 0.1), (0, 1)])
def test_erased_lines_count_negatively(backend, shares, normalised):
    values, rng = walks(3_001, 7, gaps=0.05), np.random.default_rng(0)
    columns = np.array([0, 0, 1, 6, 12, 20, 23])
    raster = Raster(26, 20, -2.0, 5.0, np.arange(7), np.zeros(7), columns, normalised)
    lines = load(backend, values)
    drawn, erased = (rng.random(len(values)) < share for share in shares)
    image = lines.density(raster, mask_of(lines, drawn), mask_of(lines, erased))
    assert_array_equal(image, density(values[drawn], raster) - density(values[erased], raster))


@pytest.mark.parametrize("blocks", [1.1, 4.5])  # From a compact copy, and in place
def test_masks_that_leave_whole_blocks_out(blocks):
    kinds = walks(7, 5, gaps=0.1)
    kind = np.random.default_rng(0).integers(len(kinds), size=30 * BLOCK)
    fractions = np.array([0.5, 0, 0, 0, 0.25])
    raster = Raster(26, 20, -2.0, 5.0, np.array([0, 1, 2, 3, 3]), fractions, np.arange(3, 23, 4))
    lines = load(CpuBackend(2), kinds[kind])
    drawn, erased = (
        np.isin(np.arange(len(kind)), start + np.arange(int(blocks * BLOCK)))
        for start in (3 * BLOCK - 1, 20 * BLOCK + 70)
    )
    image = lines.density(raster, mask_of(lines, drawn), mask_of(lines, erased))
    counts = np.bincount(kind[drawn]) - np.bincount(kind[erased])
    expected = sum(n * density(line[None], raster) for n, line in zip(counts, kinds, strict=True))
    assert expected.any()
    assert_array_equal(image, expected)
