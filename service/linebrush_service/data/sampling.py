"""Seeded samples of lines."""

import numpy as np

from linebrush_kernels.lines import Mask
from linebrush_service.data.resident import ResidentDataset

# Not a seed that people use: data generated from the same one would be sampled by its own classes.
SEED = 0x6C696E6562727573


def stable_sample(dataset: ResidentDataset, mask: Mask, size: int) -> Mask:
    """The `size` lines of the mask that come first in one fixed, random order of the dataset."""
    lines, count = dataset.lines, dataset.lines.count(mask)
    if count <= size:
        return mask
    priorities = dataset.cache.remember("priorities", lambda: lines.random_numbers(SEED))
    share = size / count
    while True:  # Only a few candidates cross to the host.
        share *= 2
        early = lines.combine(mask, "intersection", lines.between(priorities, 0, share))
        if lines.count(early) >= size:
            break
    cut = np.partition(lines.take(priorities, early), size - 1)[size - 1]
    return lines.first(
        lines.combine(early, "intersection", lines.between(priorities, 0, cut)), size
    )
