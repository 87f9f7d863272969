"""Shards that move. These tests have sessions of their own, and leave every worker running."""

import signal
import threading
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from linebrush_kernels.backends import open_sharded
from linebrush_kernels.errors import ClusterUnavailableError
from linebrush_kernels.geometry import Arrangement, Box, Position
from linebrush_kernels.operations import Chain, RunningSum
from linebrush_kernels.sharded import placement
from linebrush_kernels.sources import ArraySource
from tests.kernels.test_primitives import entries, flags, load, mask_of
from tests.support.datasets import walks
from tests.support.waiting import until

VALUES = walks(9_001, 6, gaps=0.02)


@pytest.fixture
def own(cluster):
    with cluster.backend() as backend:
        yield backend


def cut_off(backend, link):
    """As a broken network would. The worker is enlisted again within a second or so."""
    backend.cluster._loop.call_soon_threadsafe(link.close)
    until(lambda: link.is_lost)


def workers_of(lines):
    return [shard.span.link for shard in lines.placement.sharding.shards]


def results_of(lines):
    """A function that reads masks and vectors of every kind of lineage."""
    turned = lines.arranged(Arrangement((4, 1), (0.0, 0.0), (2.0, -1.0)))
    touched = turned.touching(Box(Position(0, 0.0), Position(1, 0.0), 0.0, 0.1))
    given = lines.combine(touched, "union", mask_of(lines, np.arange(len(VALUES)) % 5 == 0))
    other = lines.beside(ArraySource(VALUES[::-1, :3]))
    summed, _ = other.transformed(Chain((RunningSum(),)))
    thirds, _ = lines.transformed(Chain((RunningSum(),)), ArraySource(VALUES.astype(float) / 3))
    masks = [touched, lines.first(given, 2_500)]
    vectors = [
        lines.square_distances(lines.sample_quantiles(given, 0.5), 1.0),
        lines.from_values(np.arange(len(VALUES)) / 7),
        lines.random_numbers(3),
        *(copy.total_variations() for copy in (other, summed, thirds)),
    ]
    return lambda: [flags(lines, m) for m in masks] + [entries(lines, v) for v in vectors]


def test_masks_and_vectors_outlive_their_shards(own, cpu):
    lines, expected = load(own, VALUES), results_of(load(cpu, VALUES))()
    results = results_of(lines)
    assert_array_equal(results(), expected)
    for _ in range(2):
        cut_off(own, lost := workers_of(lines)[1])
        assert_array_equal(results(), expected)
        assert lost not in workers_of(lines)
    until(lambda: len(set(workers_of(lines))) == len(workers_of(lines)) == 3)
    assert_array_equal(results(), expected)


class Gated(ArraySource):
    gate = threading.Event()

    def read(self, start, stop):
        self.gate.wait()
        return super().read(start, stop)


def test_a_slow_reload_is_an_error_that_can_be_retried(own, monkeypatch):
    Gated.gate.set()
    lines = own.load(Gated(VALUES))
    Gated.gate.clear()
    cut_off(own, workers_of(lines)[0])
    with monkeypatch.context() as patch, pytest.raises(ClusterUnavailableError, match="try again"):
        patch.setattr(placement, "WAIT_SECONDS", 0.1)
        lines.gather(np.array([9_000]))
    Gated.gate.set()
    assert_array_equal(lines.gather(np.arange(len(VALUES))), VALUES)


def test_a_worker_that_hangs_is_given_up(cluster, monkeypatch):
    frozen = cluster.workers[0]
    monkeypatch.setattr("linebrush_kernels.sharded.cluster.patience", lambda: 2)
    with cluster.backend() as backend:
        lines = load(backend, VALUES)
        frozen.send_signal(signal.SIGSTOP)
        try:
            assert_array_equal(lines.gather(np.arange(len(VALUES))), VALUES)
            assert backend.cluster.traffic.lost_workers
        finally:
            frozen.send_signal(signal.SIGCONT)


def test_a_server_that_goes_leaves_nothing_on_the_workers(cluster, on_workers):
    def shards():
        return sum(on_workers(lambda sessions: sum(key in one.shards for one in sessions)))

    with cluster.backend() as backend:
        lines = load(backend, VALUES)
        key = lines.placement.sharding.shards[0].key
        assert shards() == 1
    until(lambda: shards() == 0)


def test_shards_move_within_tight_memory(cluster, on_workers):
    """Two workers can hold the dataset, but not their old and their new shards side by side."""

    def tighten(sessions):
        sessions[-1].host._budget = 1_100_000  # 6,900 of these lines

    # Another choice has another budget.
    with closing(open_sharded(cluster.address, "cpu", device_memory=1)) as backend:
        until(lambda: len(backend.cluster.links) == 3)
        on_workers(tighten)
        lines = load(backend, VALUES)
        with pytest.raises(MemoryError, match="add workers"):
            load(backend, VALUES)
        cut_off(backend, max(workers_of(lines), key=lambda link: link.greeting.threads))
        assert_array_equal(lines.gather(np.arange(len(VALUES))), VALUES)
        until(lambda: len(set(workers_of(lines))) == len(workers_of(lines)) == 3)
        assert_array_equal(lines.gather(np.arange(len(VALUES))), VALUES)


def test_copies_take_the_workers_memory_until_they_are_dropped(cluster, on_workers):
    def tighten(sessions):
        sessions[-1].host._budget = 1_100_000  # The largest shard, and two copies of its values

    with closing(open_sharded(cluster.address, "cpu", device_memory=2)) as backend:
        until(lambda: len(backend.cluster.links) == 3)
        on_workers(tighten)
        lines = load(backend, VALUES)
        copies = [lines.beside(ArraySource(VALUES)), lines.transformed(Chain(()))]
        with pytest.raises(MemoryError, match="add workers"):
            lines.transformed(Chain(()))
        copies.pop()
        assert_array_equal(lines.transformed(Chain(()))[0].gather(np.arange(9)), VALUES[:9])
