"""Refinements by distance from the median line."""

from linebrush.v1.recipe_pb2 import KMeansRefinement, RangeRefinement, StepReport
from linebrush_kernels.lines import Mask
from linebrush_service.core.errors import invalid
from linebrush_service.core.hits import Hits, bounds_of
from linebrush_service.core.selection import Selection

DEFAULT_K = 3


def by_range(selection: Selection, refinement: RangeRefinement) -> Hits:
    lines, bounds = selection.dataset.lines, bounds_of(refinement)
    if not selection.count:
        return Hits(selection.mask)
    inside = lines.between(selection.distances(), *bounds)
    return Hits(
        inside if refinement.grow else lines.combine(selection.mask, "intersection", inside)
    )


def by_kmeans(selection: Selection, refinement: KMeansRefinement) -> Hits:
    lines, k, keep = selection.dataset.lines, refinement.k or DEFAULT_K, set(refinement.keep or [0])
    if max(keep) >= k:
        raise invalid(
            "keep", f"There is no cluster {max(keep)}; k = {k} numbers them 0 to {k - 1}."
        )
    mask, report = lines.no_lines(), StepReport()
    for number, (size, low, high, mean) in enumerate(
        selection.clusters(k) if selection.count else ()
    ):
        report.clusters.add(size=size, min=low, max=high, mean=mean, kept=number in keep)
        if number in keep:
            mask = lines.combine(mask, "union", _within(selection, low, high))
    return Hits(lines.combine(selection.mask, "intersection", mask), report)


def _within(selection: Selection, low: float, high: float) -> Mask:
    """Cached, so that toggling a cluster reads no distances."""
    between = selection.dataset.lines.between
    return selection.remember(
        ("between", low, high), lambda: between(selection.distances(), low, high)
    )
