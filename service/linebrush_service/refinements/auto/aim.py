"""What the place of a box says of its target, beyond the lines that it caught."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linebrush.v1.brush_pb2 import Box
from linebrush.v1.recipe_pb2 import Step
from linebrush_kernels.arrays import Doubles
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.models.ensemble import ClusterEnsemble

FARTHEST = 20  # In half heights of a box: a line that is further off counts as no more.
LEAST_VARIANCE = 1e-4  # In squared half heights


class Aim(NamedTuple):
    """How each group lies in a box's x range."""

    above: Doubles  # The share of its values that are above the box
    below: Doubles
    offsets: Doubles  # From its mean to the middle of the box, in its standard deviations
    spreads: Doubles  # Its standard deviation, in half heights of the box


def aimed_box(steps: Sequence[Step]) -> Box | None:
    """The box that all the selected lines came from, if there is one."""
    sources = [step for step in steps if step.WhichOneof("action") in ("add", "invert")]
    if len(sources) != 1 or sources[0].add.HasField("layout"):
        return None
    kind = sources[0].add.WhichOneof("kind")
    return getattr(sources[0].add, kind) if kind in ("rectangle", "timebox") else None


def aim_of(dataset: ResidentDataset, ensemble: ClusterEnsemble, box: Box) -> Aim | None:
    """How each group lies in the box; None if it has no height, no end, or categories in it."""
    heights = _heights_in(dataset, ensemble, box)
    if heights is None:
        return None
    above, below, means, mean_squares = (
        ensemble.group_means(table.mean(axis=1))
        for table in (heights > 1, heights < -1, heights, heights**2)
    )
    spreads = np.sqrt((mean_squares - means**2).clip(LEAST_VARIANCE))
    return Aim(above, below, offsets=np.abs(means) / spreads, spreads=spreads)


def _heights_in(dataset: ResidentDataset, ensemble: ClusterEnsemble, box: Box) -> Doubles | None:
    """Each cell's line at the box's sides and the samples between, with the box from -1 to 1."""
    scaling = ensemble.scaling
    x = dataset.x[scaling.samples]
    start, stop = np.interp(sorted((box.x0, box.x1)), x, np.arange(len(x)))
    places = np.arange(np.floor(start), np.ceil(stop) + 1)
    skips_an_axis = dataset.info.axes and (np.diff(x[places.astype(int)]) > 1).any()
    low, high = sorted(map(dataset.units.bound, (box.y0, box.y1)))
    if skips_an_axis or not 0 < high - low < np.inf:
        return None
    places = places.clip(start, stop)
    left, right = np.floor(places).astype(int), np.ceil(places).astype(int)
    before, after = (
        ensemble.cell_values[:, axes] * scaling.spans[axes] + scaling.lows[axes]
        for axes in (left, right)
    )
    with np.errstate(over="ignore"):
        values = before + (after - before) * (places - left)
        heights = 2 * (values - low) / (high - low) - 1
    return np.asarray(heights.clip(-FARTHEST, FARTHEST))
