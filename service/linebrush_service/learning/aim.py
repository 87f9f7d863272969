"""What the place of a box says of its target, beyond the lines that it caught."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from linebrush.v1.brush_pb2 import Box
from linebrush.v1.recipe_pb2 import Step
from linebrush_kernels.arrays import Doubles, Floats
from linebrush_service.data.resident import ResidentDataset
from linebrush_service.learning.groups import Groups

PLACES = 9


def aimed_box(steps: Sequence[Step]) -> Box | None:
    """The box that all the selected lines came from, if there is one."""
    sources = [step for step in steps if step.WhichOneof("action") in ("add", "invert")]
    if len(sources) != 1 or sources[0].add.HasField("layout"):
        return None
    kind = sources[0].add.WhichOneof("kind")
    return getattr(sources[0].add, kind) if kind in ("rectangle", "timebox") else None


def overshoots(dataset: ResidentDataset, groups: Groups, box: Box) -> tuple[Doubles, Doubles]:
    """For each cell, the shares of the box's width in which it runs above the box, and below."""
    frame, x = groups.frame, dataset.x[groups.frame.samples]
    places = np.interp(np.linspace(box.x0, box.x1, PLACES), x, np.arange(len(x)))
    left, right = np.floor(places).astype(int), np.ceil(places).astype(int)
    if dataset.info.axes and (x[right] - x[left] > 1).any():  # An axis of categories is between.
        return np.zeros(len(groups.lines)), np.zeros(len(groups.lines))
    before, after = (groups.values[:, j] * frame.spans[j] + frame.lows[j] for j in (left, right))
    heights = before + (after - before) * (places - left)
    low, high = sorted(map(dataset.units.bound, (box.y0, box.y1)))
    return (heights > high).mean(axis=1), (heights < low).mean(axis=1)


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
