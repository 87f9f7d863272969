"""Selected lines as polylines: all of a small selection, a stable sample of a large one."""

import numpy as np

from linebrush.v1.selection_pb2 import Line
from linebrush_kernels.arrays import Integers
from linebrush_kernels.lines import Mask
from linebrush_service.data.ids import ids_at
from linebrush_service.data.resident import ResidentDataset
from linebrush_service.selection.selection import Selection


def stable_sample(selection: Selection, size: int) -> Mask:
    """The `size` selected lines that come first in one fixed, random order of the dataset."""
    dataset, lines = selection.dataset, selection.dataset.lines
    if selection.count <= size:
        return selection.mask
    priorities = dataset.cache.remember(
        "priorities", lambda: lines.from_values(np.random.default_rng(0).random(lines.line_count))
    )
    share = size / selection.count
    while True:  # Only a few candidates cross to the host.
        share *= 2
        early = lines.combine(selection.mask, "intersection", lines.between(priorities, 0, share))
        if lines.count(early) >= size:
            break
    cut = np.partition(lines.take(priorities, early), size - 1)[size - 1]
    return lines.first(
        lines.combine(early, "intersection", lines.between(priorities, 0, cut)), size
    )


def polylines(dataset: ResidentDataset, indices: Integers) -> list[Line]:
    values = dataset.units.to_y(dataset.lines.gather(indices)).tolist()
    rows = zip(indices.tolist(), ids_at(dataset.table, indices), values, strict=True)
    return [Line(index=index, id=name, values=row) for index, name, row in rows]
