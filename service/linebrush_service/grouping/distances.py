"""The range of distances from the median line that is shown."""

from linebrush.v1.quantity_pb2 import Distance, Quantity
from linebrush_kernels.summaries import Extent
from linebrush_service.core.selection import Selection
from linebrush_service.grouping.bulk import bulk_extent
from linebrush_service.grouping.quantities import resolve


def shown_distances(selection: Selection, bulk: bool) -> Extent:
    """What a histogram's bins and a picture's colours both cover: the bulk, or all of them."""
    if bulk and selection.distance_extent().size:
        return bulk_extent(resolve(selection, Quantity(distance=Distance())), selection)
    return selection.distance_extent()
