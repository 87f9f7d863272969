"""`beside` and `transformed` on every back end. tests/transforms checks the results' meaning."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal, assert_array_max_ulp

from linebrush_kernels import operations as ops
from linebrush_kernels.backends import open_backend
from linebrush_kernels.cpu import transforming as on_cpu
from linebrush_kernels.cuda import transforming as on_cuda
from linebrush_kernels.geometry import Box, Position
from linebrush_kernels.operations import Chain
from linebrush_kernels.sources import ArraySource
from tests.kernels.test_primitives import flags, load
from tests.support.datasets import walks
from tests.support.strategies import cases

CPU = open_backend("cpu")


def values_of(lines):
    return lines.gather(np.arange(lines.line_count))


def every_operation(rng, count):
    """One of each kind that fits lines of this many samples."""
    x = rng.uniform(0.1, 3, count).cumsum()
    window = rng.integers(1, count + 1)
    edges = ops.FilterEdges(rng.normal(size=(2, window)), *rng.normal(size=(2, window // 2, 2)))
    starts = np.unique([0, *rng.integers(count, size=3), count])
    return [
        ops.Slice(count // 3, count),
        ops.Log10(),
        *map(ops.Normalise, ["center", "standardize", "min_max", "unit_norm"]),
        ops.DivideByArea(x),
        ops.Rebase(None),
        ops.Rebase(Position(0, 0.3 if count > 1 else 0.0)),
        ops.Filter(rng.normal(size=window), 0.0),
        ops.Filter(rng.normal(size=window), 1.0, edges),
        ops.RunningSum(),
        ops.SubtractBaseline(x, hull=False),
        ops.SubtractBaseline(x, hull=True),
        ops.SubtractCurve(x),
        *(ops.Bins(starts, method) for method in ["mean", "sum", "min", "max"]),
    ]


def test_masks_serve_other_values_of_the_same_lines(backend):
    first, second = walks(333, 5, gaps=0.1), walks(333, 9, seed=1, gaps=0.1)
    lines = load(backend, first)
    other = lines.beside(ArraySource(second))
    assert_array_equal(values_of(other), second)
    assert_array_equal(values_of(lines), first)
    assert other.nbytes * 5 == lines.nbytes * 9
    positive = Box(Position(4, 0.0), Position(4, 0.0), 0.0, 1e9)
    both = lines.combine(other.touching(positive), "intersection", lines.touching(positive))
    expected = (first[:, 4] >= 0) & (second[:, 4] >= 0)
    assert_array_equal(flags(lines, both), expected)
    assert_array_equal(other.take(other.sample_values(8), both), second[expected, 8])


@settings(max_examples=8)
@given(cases(), st.booleans())
def test_every_operation_gives_the_bits_of_the_cpu(backend, case, from_source):
    source = ArraySource(case.values) if from_source else None
    lines, on_the_cpu = load(backend, case.values), load(CPU, case.values)
    for operation in every_operation(case.rng, len(case.x)):
        chain = Chain((operation,), offset=0.1, factor=4.0)
        made, found = lines.transformed(chain, source)
        expected, expected_range = on_the_cpu.transformed(chain, source)
        assert_array_equal(values_of(made), values_of(expected), str(operation))
        assert found == expected_range, operation
        assert found.gaps == np.isnan(values_of(made)).sum()


@pytest.mark.parametrize("from_source", [False, True])
def test_lines_in_many_tiles_and_parts(backend, monkeypatch, from_source):
    monkeypatch.setattr(on_cpu, "PART_VALUES", 300)
    monkeypatch.setattr(on_cuda, "TILE_BYTES", 4000)
    values = walks(301, 7, gaps=0.1)
    source = ArraySource(np.asfortranarray(values, np.float64)) if from_source else None
    chain = Chain((ops.Slice(1, 7), ops.Filter(np.array([-1.0, 1.0]), 0.0)))
    made, found = load(backend, values).transformed(chain, source)
    steps = np.diff(values[:, 1:].astype(np.float64))
    assert_array_equal(values_of(made), steps.astype(np.float32))
    assert found == (np.nanmin(steps), np.nanmax(steps), np.isnan(steps).sum())
    anywhere = Box(Position(0, 0.0), Position(4, 0.0), -1e9, 1e9)
    assert_array_equal(flags(made, made.touching(anywhere)), ~np.isnan(steps).all(axis=1))


def test_results_are_resident_values_whatever_their_size(backend):
    exact = np.array([[1e-200, 1e200, -1e200, 2e300, np.nan, 1.5]])
    made, found = load(backend, np.zeros((1, 1))).transformed(Chain(()), ArraySource(exact))
    assert_array_equal(values_of(made), [[0, 2.0**100, -(2.0**100), np.nan, np.nan, 1.5]])
    assert found == (-1e200, 1e200, 2)


def test_the_logarithm_is_as_good_as_a_librarys():
    lines = load(CPU, np.zeros((1, 1)))

    def logarithm(value):
        return lines.transformed(Chain((ops.Log10(),)), ArraySource(np.array([[value]])))[1].low

    rng = np.random.default_rng(0)
    values = [5e-324, 1e300, 1 + 1e-15, *10 ** rng.uniform(-300, 300, 20), *rng.uniform(0.5, 2, 40)]
    assert_array_max_ulp(np.array([*map(logarithm, values)]), np.log10(values), 3)
    assert [logarithm(10.0**power) for power in range(-6, 13)] == [*range(-6, 13)]


@pytest.mark.parametrize(
    "operation",
    [
        ops.Slice(2, 6),
        ops.Slice(2, 2),
        ops.DivideByArea(np.arange(4.0)),
        ops.Rebase(Position(4, 0.5)),
        ops.Filter(np.ones(6), 6.0),
        ops.Filter(np.ones(3), 3.0, ops.FilterEdges(*np.ones((3, 1, 3)))),
        ops.SubtractCurve(np.ones(6)),
        ops.Bins(np.array([0, 6]), "sum"),
    ],
)
def test_an_operation_that_would_lead_outside_the_lines_is_refused(backend, operation):
    with pytest.raises(IndexError, match="does not fit lines of 5 samples"):
        load(backend, np.ones((3, 5))).transformed(Chain((operation,)))


def test_a_source_of_other_lines_is_refused(backend):
    lines = load(backend, np.ones((3, 5)))
    with pytest.raises(IndexError, match="has 4 lines, not 3"):
        lines.beside(ArraySource(np.ones((4, 5), np.float32)))
    with pytest.raises(IndexError, match="has 4 lines, not 3"):
        lines.transformed(Chain(()), ArraySource(np.ones((4, 5))))


def test_whatever_reads_a_transformed_copy_first_gets_the_right_answer(backend):
    values = np.random.default_rng(3).normal(size=(5000, 20)).astype(np.float32)
    stored = backend.load(ArraySource(values))
    bounds = np.array([[-0.5, 0.5], [0, 1]], np.float32)

    def answers(fresh):
        box = Box(Position(3, 0.5), Position(9, 0.5), 1.5, 2.0)
        last = Position(19, 0.0)
        return [
            stored.to_bitmap(fresh().touching(box)),
            stored.to_bitmap(fresh().staying_in(box._replace(low=-1.5))),
            stored.to_bitmap(fresh().touching(Box(last, last, 0.0, 0.5))),
            fresh().sample_quantiles(stored.all_lines(), 0.5),
            *fresh().sample_window(stored.all_lines(), np.array([17, 2]), bounds),
        ]

    chain = ops.Chain((ops.Slice(0, 20),))
    found = answers(lambda: stored.transformed(chain)[0])
    for ours, expected in zip(found, answers(lambda: stored), strict=True):
        assert_array_equal(ours, expected)
