"""What the place of a box says of its target, beyond the lines that it caught."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linebrush.v1.brush_pb2 import Box
from linebrush.v1.recipe_pb2 import Step
from linebrush_kernels.arrays import Doubles, Floats
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.models.groups import Groups

FARTHEST = 20  # In half heights of a box: a line that is further off counts as no more.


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


def aim_of(dataset: ResidentDataset, groups: Groups, box: Box) -> Aim | None:
    """None if the box has no height, no middle, or an axis of categories in it."""
    frame, x = groups.frame, dataset.x[groups.frame.samples]
    start, stop = np.interp(sorted((box.x0, box.x1)), x, np.arange(len(x)))
    places = np.arange(np.floor(start), np.ceil(stop) + 1)
    if dataset.info.axes and (np.diff(x[places.astype(int)]) > 1).any():
        return None
    low, high = sorted(map(dataset.units.bound, (box.y0, box.y1)))
    if not 0 < high - low < np.inf:
        return None
    places = places.clip(start, stop)
    left, right = np.floor(places).astype(int), np.ceil(places).astype(int)
    before, after = (groups.values[:, j] * frame.spans[j] + frame.lows[j] for j in (left, right))
    with np.errstate(over="ignore"):
        heights = 2 * (before + (after - before) * (places - left) - low) / (high - low) - 1
    heights = heights.clip(-FARTHEST, FARTHEST)
    above, below, means, squares = (
        groups.means(table.mean(axis=1))
        for table in (heights > 1, heights < -1, heights, heights**2)
    )
    spreads = np.sqrt((squares - means**2).clip(1e-4))
    return Aim(above, below, np.abs(means) / spreads, spreads)


def best_box(values: Floats, chosen: NDArray[np.bool_]) -> float:
    """The greatest Jaccard index between the chosen lines and those that touch a narrow box."""
    count, best = values.shape[1], 0.0
    columns = np.ascontiguousarray(values.T)
    starts = np.arange(0, count, max(1, count // 64))
    lows = highs = columns[starts]
    widths = {1, 2, *(round(count * share) for share in (0.03, 0.06, 0.1, 0.15))}
    for width in range(1, max(widths) + 1):
        following = columns[np.minimum(starts + width - 1, count - 1)]
        lows, highs = np.minimum(lows, following), np.maximum(highs, following)
        if width in widths:
            spare = int(chosen.sum()) // 100  # A box need not hold the last hundredth.
            top = np.sort(lows[:, chosen])[:, -1 - spare, None]
            bottom = np.sort(highs[:, chosen])[:, spare, None]
            touched = (lows <= top) & (highs >= bottom)
            best = max(
                best, ((touched & chosen).sum(axis=1) / (touched | chosen).sum(axis=1)).max()
            )
    return best
