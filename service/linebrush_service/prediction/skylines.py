"""Lines that no other line beats on every one of a few samples. These are exact, not sampled."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from linebrush.v1.pattern_pb2 import SkylineModel
from linebrush_kernels.arrays import Floats
from linebrush_kernels.models import Frontier
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.sampling import sampled_lines
from linebrush_service.models.features import Features, gather_at
from linebrush_service.prediction.patterns import Proposal, fitted
from linebrush_service.prediction.scopes import listed

MOST_VALUES = 4096  # In the model; a skyline of more is no pattern that anyone aims at
CANDIDATES = 4096
ROUNDS = 8


def skyline_patterns(
    dataset: ResidentDataset, features: Features, labels: Sequence[str]
) -> Iterator[Proposal]:
    axes, samples = len(labels), features.scaling.samples
    directions = product([True, False], repeat=2) if axes == 2 else ([True] * axes, [False] * axes)
    for maximize in directions:
        signs = np.where(maximize, 1, -1).astype(np.float32)
        skyline = _skyline(dataset, Frontier(samples, signs, np.empty((0, axes), np.float32)))
        if skyline is not None:
            points = dataset.units.axis_values(samples, skyline * signs)
            model = SkylineModel(maximize=maximize, points=points.ravel().tolist())
            wishes = [
                f"{'high' if up else 'low'} {label}"
                for up, label in zip(maximize, labels, strict=True)
            ]
            description = f"Lines that no other beats for {listed(wishes)}."
            yield replace(
                fitted(features, "skyline", "skyline", "", description, skyline=model),
                sampled=False,
            )


def _skyline(dataset: ResidentDataset, frontier: Frontier) -> Floats | None:
    """Each round takes the skyline of a sample of the lines that the last one left standing."""
    for _ in range(ROUNDS):
        standing = dataset.lines.undominated(frontier)
        lines = sampled_lines(dataset, standing, CANDIDATES)
        scores = gather_at(dataset, lines, frontier.samples) * frontier.signs
        points = _best_of(np.vstack([frontier.points, scores]))
        if points is None or np.array_equal(points, frontier.points):
            return points
        frontier = replace(frontier, points=points)
    return None


def _best_of(scores: Floats) -> Floats | None:
    remaining, best = np.unique(scores, axis=0)[::-1], []
    while len(remaining):  # Nothing dominates the first in descending order.
        best.append(remaining[0])
        remaining = remaining[(remaining > remaining[0]).any(axis=1)]
        if len(best) * scores.shape[1] > MOST_VALUES:
            return None
    return np.array(best, np.float32).reshape(-1, scores.shape[1])
