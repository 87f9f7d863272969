"""Which lines `auto` clusters: the whole dataset, or the surroundings of a small selection."""

import threading
from dataclasses import replace

from linebrush_kernels.algorithms import order
from linebrush_kernels.lines import Mask
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.sampling import stable_sample
from linebrush_service.core.selection import Selection
from linebrush_service.models.ensemble import ClusterEnsemble, fit_ensemble
from linebrush_service.models.features import features_of, numeric_samples
from linebrush_service.models.plausible import plausible_form
from linebrush_service.refinements.auto.parameters import Sampling

_FIRST_FIT = threading.Lock()  # Calls that come together wait for one fit.


def ensemble_for(selection: Selection, sampling: Sampling) -> ClusterEnsemble | None:
    """The groups that the selection may have been aimed at, or None if the lines are too few."""
    dataset = plausible_form(selection.dataset)
    if selection.count < sampling.fewest_lines or not _samples(dataset):
        return None
    if selection.count * sampling.cells < sampling.fewest_selected_cells * dataset.lines.line_count:
        return _of_surroundings(selection.seen_in(dataset), sampling)
    return _of_dataset(dataset, sampling)


def _of_dataset(dataset: ResidentDataset, sampling: Sampling) -> ClusterEnsemble | None:
    def fit() -> tuple[ClusterEnsemble | None]:  # In a tuple, so that None is cached too
        everything = dataset.lines.all_lines()
        return (_fit(dataset, everything, everything, sampling.dimensions, sampling),)

    key = ("ensemble", sampling)
    if (known := dataset.models.get(key)) is None:
        with _FIRST_FIT:
            known = dataset.models.remember(key, fit)
    ensemble: ClusterEnsemble | None = known[0]
    return ensemble


def _of_surroundings(selection: Selection, sampling: Sampling) -> ClusterEnsemble | None:
    """The ensemble of the selection and of the lines nearest to its median."""
    dataset = selection.dataset
    lines = dataset.lines
    distances = selection.distances()
    extent = lines.extent(distances, lines.all_lines())
    wanted = sampling.local_lines_per_selected * selection.count
    nearest, _ = order.smallest(lines, distances, extent, wanted)
    around = lines.combine(nearest, "difference", selection.mask)
    # Half of the cells go to the selection, since it is there that groups must be told apart.
    half = sampling.local_cells // 2
    sample = lines.combine(
        stable_sample(dataset, selection.mask, half), "union", stable_sample(dataset, around, half)
    )
    population = lines.combine(around, "union", selection.mask)
    return _fit(dataset, population, sample, sampling.local_dimensions, sampling)


def _fit(
    dataset: ResidentDataset, population: Mask, source: Mask, dimensions: int, sampling: Sampling
) -> ClusterEnsemble | None:
    """The ensemble of the population, with cells drawn from `source`; None if too few differ."""
    features = features_of(dataset, _samples(dataset), source, sampling.cells).distinct()
    if len(features.lines) < sampling.fewest_lines:
        return None
    if dataset.lines.count(source) < dataset.lines.count(population):
        features = replace(features, sampled=True)
    return fit_ensemble(dataset, features, population, dimensions)


def _samples(dataset: ResidentDataset) -> list[int]:
    return numeric_samples(dataset, range(dataset.lines.sample_count))
