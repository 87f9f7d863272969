"""k-means against the exact optimum."""

import numpy as np
import pytest

from linebrush_kernels.algorithms import kmeans
from linebrush_kernels.sources import ArraySource
from tests.reference.distances import inertia, optimal_clusters

SIZE = kmeans.EXACT_UP_TO + 1_001
DISTRIBUTIONS = {
    "chi-square": lambda rng: rng.chisquare(5, SIZE),
    "uniform": lambda rng: rng.random(SIZE),
    "lognormal": lambda rng: rng.lognormal(0, 4, SIZE),
    "one outlier": lambda rng: np.append(rng.random(SIZE - 1), 1e7),
    "narrow": lambda rng: 5 + rng.normal(0, 1e-4, SIZE),
    "few values": lambda rng: rng.integers(0, 6, SIZE) ** 2.0,
}


def cluster(backend, numbers, k):
    lines = backend.load(ArraySource(np.zeros((len(numbers), 1), np.float32)))
    clusters = kmeans.optimal_clusters(lines, lines.from_values(numbers), lines.all_lines(), k)
    members = [numbers[(numbers >= found.low) & (numbers <= found.high)] for found in clusters]
    assert [found.size for found in clusters] == [len(own) for own in members]
    assert sum(map(len, members)) == np.isfinite(numbers).sum()
    for found, own in zip(clusters, members, strict=True):
        assert (found.low, found.high) == (own.min(), own.max())
        assert found.centre == pytest.approx(own.mean(), rel=1e-6)
    return members


@pytest.mark.parametrize("k", [3, 7])
@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_inertia_is_within_a_thousandth_of_the_optimum(backend, name, k):
    numbers = DISTRIBUTIONS[name](np.random.default_rng(k))
    assert inertia(cluster(backend, numbers, k)) <= inertia(optimal_clusters(numbers, k)) * 1.001


@pytest.mark.parametrize("size", [1, 2, 3, 10, 333])
def test_few_values_get_the_optimum_itself(backend, size):
    numbers = np.random.default_rng(size).lognormal(size=size)
    for k in (1, 2, 3, 5):
        expected = optimal_clusters(numbers, k)
        assert list(map(len, cluster(backend, numbers, k))) == list(map(len, expected))


def test_tight_groups_far_apart_are_still_resolved(backend):
    noise = np.random.default_rng(0).random(SIZE)
    numbers = np.where(np.arange(SIZE) % 2, 1e12 + np.round(noise) * 64, noise)
    assert [own.min() for own in cluster(backend, numbers, 3)][1:] == [1e12, 1e12 + 64]


@pytest.mark.parametrize("size", [9, SIZE])
def test_fewer_distinct_values_give_fewer_clusters(backend, size):
    assert len(cluster(backend, np.arange(size) % 2.0, 5)) == 2
    assert len(cluster(backend, np.ones(size), 3)) == 1
    assert cluster(backend, np.full(size, np.nan), 3) == []


def test_the_order_of_lines_changes_nothing(backend):
    rng = np.random.default_rng(0)
    numbers = rng.random(SIZE)
    sizes = [list(map(len, cluster(backend, rng.permutation(numbers), 4))) for _ in range(3)]
    assert sizes[0] == sizes[1] == sizes[2]
