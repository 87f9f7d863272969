"""What the place of a box says of its target, beyond the lines that it caught."""

from typing import NamedTuple

import numpy as np

from linebrush.v1.brush_pb2 import Box
from linebrush.v1.recipe_pb2 import Step
from linebrush_kernels.arrays import Doubles
from linebrush_service.core.forms import is_in_form
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.selection import Selection
from linebrush_service.models.ensemble import ClusterEnsemble
from linebrush_service.models.plausible import plausible_form

FARTHEST = 20  # In half heights of a box: a line that is further off counts as no more.
LEAST_VARIANCE = 1e-4  # In squared half heights


class Aim(NamedTuple):
    """How each group lies in a box's x range."""

    above: Doubles  # The share of its values that are above the box
    below: Doubles
    offsets: Doubles  # From its mean to the middle of the box, in its standard deviations
    spreads: Doubles  # Its standard deviation, in half heights of the box


def aimed_box(selection: Selection) -> Box | None:
    """The box that all the selected lines came from, if there is one, on whichever form."""
    sources = _sources(selection)
    if len(sources) != 1 or sources[0].add.HasField("layout"):
        return None
    kind = sources[0].add.WhichOneof("kind")
    return getattr(sources[0].add, kind) if kind in ("rectangle", "timebox") else None


def aim_of(selection: Selection, ensemble: ClusterEnsemble) -> Aim | None:
    """How each group lies in the `aimed_box`, given the ensemble of the `plausible_form`.

    It is None without a box on this form, or if that has no height, no end, or categories in it.
    """
    box = aimed_box(selection)
    if box is None or not is_in_form(selection.dataset, _sources(selection)[0].add):
        return None
    heights = _heights_in(selection.dataset, ensemble, box)
    if heights is None:
        return None
    above, below, means, mean_squares = (
        ensemble.group_means(table.mean(axis=1))
        for table in (heights > 1, heights < -1, heights, heights**2)
    )
    spreads = np.sqrt((mean_squares - means**2).clip(LEAST_VARIANCE))
    return Aim(above, below, offsets=np.abs(means) / spreads, spreads=spreads)


def _sources(selection: Selection) -> list[Step]:
    """The steps that bring lines in."""
    return [step for step in selection.steps if step.WhichOneof("action") in ("add", "invert")]


def _heights_in(drawn_on: ResidentDataset, ensemble: ClusterEnsemble, box: Box) -> Doubles | None:
    """Each cell's line at the box's sides and the samples between, with the box from -1 to 1."""
    dataset = plausible_form(drawn_on)
    scaling = ensemble.scaling
    x = dataset.x[scaling.samples]
    start, stop = np.interp(sorted((box.x0, box.x1)), x, np.arange(len(x)))
    places = np.arange(np.floor(start), np.ceil(stop) + 1)
    skips_an_axis = dataset.info.axes and (np.diff(x[places.astype(int)]) > 1).any()
    low, high = sorted(map(dataset.units.bound, (box.y0, box.y1)))
    # Without its far values, a parallel axis has another scale than the box was drawn on.
    spanned = scaling.samples[places.astype(int)].tolist() if dataset.info.axes else []
    is_rescaled = any(dataset.info.axes[j] != drawn_on.info.axes[j] for j in spanned)
    if skips_an_axis or is_rescaled or not 0 < high - low < np.inf:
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
