"""What cuML is given, and that nothing it does can change the clusters of distances."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from linebrush_kernels.algorithms import kmeans
from linebrush_kernels.algorithms.centres import fit_centres
from linebrush_kernels.algorithms.kmeans import optimal_bins
from linebrush_kernels.cuda import kmeans as cuda_kmeans
from linebrush_kernels.sources import ArraySource
from tests.cuda.emulator.rig import emulated_backend

NUMBERS = np.where(np.arange(900) % 9, 1e9 + np.random.default_rng(0).chisquare(3, 900), np.nan)


def clusters(backend, numbers=NUMBERS, k=4):
    lines = backend.load(ArraySource(np.zeros((len(numbers), 1), np.float32)))
    return kmeans.optimal_clusters(lines, lines.from_values(numbers), lines.all_lines(), k)


def test_cuml_gets_every_value_centred_and_starts_from_the_optimum():
    backend = emulated_backend()
    found = clusters(backend)
    ((model, column, start),) = backend.cuml.fits
    present = NUMBERS[~np.isnan(NUMBERS)]
    mean, span = present.mean(), np.ptp(present)
    assert_allclose(column[:, 0], (present - mean) / span, atol=1e-6)
    assert_allclose(start[:, 0], [(cluster.centre - mean) / span for cluster in found], atol=1e-6)
    assert model.parameters["n_init"] == 1


@pytest.mark.parametrize("size", [900, kmeans.EXACT_UP_TO + 1])
def test_every_run_gives_the_cpus_clusters(cuda, cpu, size, caplog):
    numbers = np.random.default_rng(1).lognormal(size=size)
    assert [clusters(cuda, numbers) for _ in range(5)] == [clusters(cpu, numbers)] * 5
    assert not caplog.records


def test_no_noise_in_cuml_changes_the_clusters(cpu):
    backend = emulated_backend()
    backend.cuml.wild = True
    assert [clusters(backend) for _ in range(9)] == [clusters(cpu)] * 9
    inertias = [model.inertia_ for model, *_ in backend.cuml.fits]
    assert max(inertias) > 1.1 * min(inertias)


def test_without_cuml_the_kernels_still_run_on_the_gpu(cpu, caplog):
    backend = emulated_backend(with_cuml=False)
    assert clusters(backend) == clusters(cpu)
    assert backend.description.endswith("no cuML") and backend.machine.launches["extent"]
    assert not caplog.records


def test_a_cuml_that_does_not_load_is_reported(cpu, caplog, monkeypatch):
    def broken(name):
        raise OSError("libcuml.so: cannot open shared object file")

    monkeypatch.setattr(cuda_kmeans, "import_module", broken)
    assert clusters(emulated_backend()) == clusters(cpu)
    assert "libcuml.so" in caplog.text


@pytest.mark.parametrize("error", [MemoryError("std::bad_alloc"), RuntimeError("RAFT failure")])
def test_a_failing_cuml_is_reported_and_changes_nothing(cpu, caplog, error):
    backend = emulated_backend()
    backend.cuml.error = error
    assert clusters(backend) == clusters(cpu)
    assert str(error) in caplog.text


def test_cuml_is_left_out_when_the_budget_has_no_room_for_it(cpu):
    backend = emulated_backend(device_memory=96 << 20)
    assert clusters(backend) == clusters(cpu)
    assert not backend.cuml.fits


def test_cuts_that_cuml_can_beat_are_reported(caplog, monkeypatch):
    def poor_cuts(*arguments):
        return optimal_bins(*arguments)[0], np.arange(4)

    monkeypatch.setattr(kmeans, "optimal_bins", poor_cuts)
    clusters(emulated_backend())
    assert "cuML reached an inertia" in caplog.text


@pytest.mark.parametrize("cuml", ["works", "fails", "is missing"])
def test_centres_are_cumls_or_else_the_hosts(cpu, cuml):
    backend = emulated_backend(with_cuml=cuml != "is missing")
    if cuml == "fails":
        backend.cuml.error = RuntimeError("RAFT failure")
    start = np.array([[0.0, 0], [9, 0], [0, 9]]) * 1e-6 + 5
    points = start.repeat(50, axis=0) + np.random.default_rng(0).normal(0, 1e-6, (150, 2))
    ours, expected = (
        fit_centres(own.load(ArraySource(np.zeros((1, 1), np.float32))), points, start)
        for own in (backend, cpu)
    )
    assert_allclose(ours, expected, rtol=0, atol=1e-12)
    if cuml == "works":
        ((_, given, _),) = backend.cuml.fits
        assert_allclose([*given.mean(axis=0), given.var(axis=0).mean()], [0, 0, 1], atol=1e-6)
