"""How well a selection meets a goal, and how hard the groups of a dataset are to tell apart."""

from itertools import combinations

import numpy as np

from linebrush.v1.measure_pb2 import MeasureGroupsResponse, MeasureSelectionResponse
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.imports import IMPORTING
from linebrush_kernels.summaries import SampleSummary
from linebrush_service.core.attributes import Attribute
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.selection import Selection


def agreement(selection: Selection, goal: Selection) -> MeasureSelectionResponse:
    lines = selection.dataset.lines
    both = lines.count(lines.combine(selection.mask, "intersection", goal.mask))
    either = selection.count + goal.count - both
    return MeasureSelectionResponse(
        true_positives=both,
        false_positives=selection.count - both,
        false_negatives=goal.count - both,
        true_negatives=lines.line_count - either,
        accuracy=(both + lines.line_count - either) / lines.line_count,
        precision=both / selection.count if selection.count else None,
        recall=both / goal.count if goal.count else None,
        jaccard=both / either if either else None,
    )


def group_measures(dataset: ResidentDataset, attribute: Attribute) -> MeasureGroupsResponse:
    names, codes = attribute.groups
    response, summaries = MeasureGroupsResponse(), {}
    for code, name in enumerate(names):
        mask = dataset.mask_of(codes == code)
        summary = summaries[name] = dataset.lines.sample_summary(mask)
        group = response.groups.add(name=name, size=dataset.lines.count(mask))
        sizes = (summary.maxima - summary.minima)[summary.counts > 0]
        if len(sizes):
            sizes /= dataset.units.y_span * dataset.units.factor
            group.envelope_mean, group.envelope_deviation = sizes.mean(), sizes.std()
    for first, second in combinations(names, 2):
        overlaps = _overlaps(summaries[first], summaries[second])
        overlap = overlaps.mean() if len(overlaps) else None
        response.overlaps.add(first=first, second=second, overlap=overlap)
    return response


def _overlaps(first: SampleSummary, second: SampleSummary) -> Doubles:
    """At each shared sample, the area under the lower of the two Gaussians.

    That is the sum of the two misclassification rates. In units of the narrower Gaussian, with the
    wider at `gap` and `ratio` times as wide, they cross at the roots of a quadratic.
    """
    with IMPORTING:
        from scipy.special import ndtr

    shared = (first.counts > 0) & (second.counts > 0)
    narrow, wide = np.sqrt(np.sort([first.variances[shared], second.variances[shared]], axis=0))
    apart = np.abs(first.means - second.means)[shared]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        gap, ratio = apart / narrow, wide / narrow
        spread, logarithm = ratio**2 - 1, 2 * np.log(ratio)
        root = gap + ratio * np.sqrt(gap**2 + spread * logarithm)
        low, high = -root / spread, (gap**2 + ratio**2 * logarithm) / root
        areas = ndtr(low) + ndtr(-high) + ndtr((high - gap) / ratio) - ndtr((low - gap) / ratio)
    # A group without spread is a point, which is confused only with the same point.
    alike = (apart == 0) & (narrow == wide)
    return np.where(alike, 1.0, np.where(np.isfinite(areas) & (narrow > 0), areas, 0.0))
