"""The range that shows the bulk of a quantity's values."""

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_LOG
from linebrush_kernels.lines import Mask
from linebrush_service.core.sampling import stable_sample
from linebrush_service.core.tails import bulk_fences
from linebrush_service.grouping.quantities import Column

SAMPLED_LINES = 8192


def bulk_lines(column: Column, among: Mask) -> Mask:
    """Those of the lines whose values are the bulk of theirs: `among` itself, if all are."""
    lines, vector = column.dataset.lines, column.vector
    extent = lines.extent(vector, among)
    if column.scale == SCALE_CATEGORICAL or not extent.size:
        return among
    present = lines.combine(among, "intersection", lines.between(vector, extent.low, extent.high))
    sample = lines.take(vector, stable_sample(column.dataset, present, SAMPLED_LINES))
    ends = column.to_values([extent.low, extent.high])
    fences = bulk_fences(column.to_values(sample)[:, None], ends, column.scale == SCALE_LOG)
    if fences.hold(ends).all():
        return among
    low, high = (np.array(fences) * column.factor).tolist()
    return lines.combine(among, "intersection", lines.between(vector, low, high))
