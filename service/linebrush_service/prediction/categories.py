"""The lines that share a value of an attribute or of a categorical axis."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from linebrush.v1.brush_pb2 import AttributeBrush, AxisRanges, Brush, RangesBrush
from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.prediction.patterns import Proposal

MOST_CATEGORIES = 32  # Of each attribute, the largest; a number with more values is no label
MOST_PATTERNS = 128


def category_patterns(dataset: ResidentDataset) -> list[Proposal]:
    return list(islice(_proposals(dataset), MOST_PATTERNS))


def _proposals(dataset: ResidentDataset) -> Iterator[Proposal]:
    for axis in dataset.info.axes:
        for value in axis.categories[:MOST_CATEGORIES]:
            brush = Brush(ranges=RangesBrush(axes=[AxisRanges(axis=axis.name, categories=[value])]))
            yield Proposal("category", "axis", f"Lines whose {axis.name} is {value}.", [brush])
    for name, attribute in dataset.attributes.items():
        if (
            attribute.scale != SCALE_CATEGORICAL
            and len(np.unique(attribute.numbers())) > MOST_CATEGORIES
        ):
            continue
        values, codes = attribute.groups
        sizes = np.bincount(codes + 1, minlength=len(values) + 1)[1:]
        for code in np.argsort(-sizes, kind="stable")[:MOST_CATEGORIES]:
            if sizes[code] > 1:
                brush = Brush(attribute=AttributeBrush(name=name, categories=[values[code]]))
                yield Proposal(
                    "category", "attribute", f"Lines whose {name} is {values[code]}.", [brush]
                )
