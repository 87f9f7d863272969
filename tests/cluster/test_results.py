"""A cluster answers as one process does. The shared test bodies run on it as well."""

import inspect

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from linebrush_kernels.algorithms import order
from linebrush_kernels.algorithms.kmeans import optimal_clusters
from linebrush_kernels.geometry import Position
from linebrush_kernels.lines import Backend, Lines
from linebrush_kernels.self_test import first_difference
from linebrush_kernels.sharded import quantiles
from linebrush_kernels.sharded.backend import ShardedBackend
from linebrush_kernels.sharded.lines import ShardedLines
from linebrush_kernels.sharded.placement import split
from tests.kernels.test_primitives import flags, load, mask_of
from tests.support.datasets import walks


def methods(kind):
    """Each public one's parameters, with their defaults."""
    return {
        name: [(one.name, one.default) for one in inspect.signature(method).parameters.values()]
        for name, method in inspect.getmembers(kind, inspect.isfunction)
        if not name.startswith("_")
    }


@pytest.mark.parametrize(("wanted", "own"), [(Lines, ShardedLines), (Backend, ShardedBackend)])
def test_no_primitive_or_parameter_is_missing(wanted, own):
    assert {name: methods(own).get(name) for name in methods(wanted)} == methods(wanted)


def test_every_primitive_gives_the_bits_of_one_process(sharded, cpu):
    assert first_difference(sharded, cpu) is None


def test_shards_are_uneven_and_a_worker_may_have_none(sharded):
    def sizes(count):
        shards = load(sharded, walks(count, 2)).placement.sharding.shards
        return sorted(shard.span.stop - shard.span.start for shard in shards)

    assert sizes(66) == [11, 22, 33]
    assert sizes(1) == [1]


@pytest.mark.parametrize(("start", "stop"), [(0, 0), (0, 2), (5, 4_200), (3, 10**9 + 1)])
def test_a_split_covers_its_lines_once(start, stop):
    spans = split(start, stop, {"a": 1, "none": 0, "b": 10**6, "c": 7})
    assert [span.start for span in spans] + [stop] == [start] + [span.stop for span in spans]
    assert all(span.start < span.stop and span.link != "none" for span in spans)


def awkward_samples(count):
    rng, line = np.random.default_rng(0), np.arange(count)
    noise = rng.normal(size=count)
    columns = [
        noise,
        np.sort(noise),  # Each shard has a range of its own.
        -line,
        np.round(noise),
        np.where(rng.random(count) < 0.5, 0, noise),
        line >= count // 2,  # The two middle values are far apart, and on different shards.
        np.full(count, 7),
        np.full(count, np.nan),
        np.where(line < count * 0.7, np.nan, noise),  # Shards without a value
        np.where(line % 9_001, np.nan, noise),
        rng.standard_cauchy(count) * 1e20,
    ]
    return np.column_stack(columns).astype(np.float32)


@pytest.mark.parametrize("deviations", [quantiles.DEVIATIONS, 0.1], ids=["usual", "missing"])
def test_quantiles_are_exact_however_the_values_lie(sharded, cpu, monkeypatch, deviations):
    monkeypatch.setattr(quantiles, "DEVIATIONS", deviations)
    values = awkward_samples(60_000)
    ours, theirs, line = load(sharded, values), load(cpu, values), np.arange(len(values))
    for chosen in (line >= 0, line % 7 == 0, line > 51_000, line % 20_000 == 5):
        masks = mask_of(ours, chosen), mask_of(theirs, chosen)
        for fraction in (0, 0.001, 0.5, 0.9, 1):
            expected = theirs.sample_quantiles(masks[1], fraction)
            assert_array_equal(ours.sample_quantiles(masks[0], fraction), expected)


def test_quantiles_of_long_lines_go_in_batches(sharded, cpu):
    values = walks(301, 6_000, gaps=0.1)
    ours, theirs = load(sharded, values), load(cpu, values)
    expected = theirs.sample_quantiles(theirs.all_lines(), 0.5)
    assert_array_equal(ours.sample_quantiles(ours.all_lines(), 0.5), expected)


def test_a_median_takes_three_round_trips_and_little_of_the_data(sharded):
    values, traffic = walks(400_000, 10), sharded.cluster.traffic
    lines = load(sharded, values)
    trips, received = traffic.round_trips, traffic.received_bytes
    median = lines.sample_quantiles(lines.all_lines(), 0.5)
    assert_array_equal(median, np.median(values.astype(float), axis=0))
    assert traffic.round_trips - trips == 3
    assert traffic.received_bytes - received < values.nbytes / 100


def test_ties_and_cuts_across_shards_are_those_of_one_process(sharded, cpu):
    values = np.round(walks(50_003, 4) * 2)

    def answers(lines):
        distances = lines.vertical_distances(Position(1, 0.0), 0.0)
        extent = lines.extent(distances, lines.all_lines())
        nearest = [order.smallest(lines, distances, extent, count) for count in (1, 3_000, 16_000)]
        smooth = lines.square_distances(np.array([0.1, 0.27, 0.33, 0.71]), 1.0)
        clusters = [optimal_clusters(lines, smooth, lines.all_lines(), k) for k in (2, 5)]
        return [(flags(lines, mask).tobytes(), last) for mask, last in nearest], clusters

    assert answers(load(sharded, values)) == answers(load(cpu, values))
