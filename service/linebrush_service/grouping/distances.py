"""The range of distances from the median line that is shown."""

from linebrush.v1.quantity_pb2 import Distance, Quantity
from linebrush_kernels.summaries import Extent
from linebrush_service.core.selection import Selection
from linebrush_service.grouping.bulk import narrowed_to_bulk
from linebrush_service.grouping.quantities import resolve

MOST_HIDDEN_SHARE = 0.05  # More than this are the strays that a refinement is there to cut off.
ABSURDLY_FAR = 1e6  # Times the bulk's greatest distance: the doing of a fill value


def shown_distances(selection: Selection, bulk: bool) -> Extent:
    """What a histogram's bins and a picture's colours both cover: the bulk, or all of them."""
    whole = selection.distance_extent()
    if not bulk or not whole.size:
        return whole
    return selection.remember("shown distances", lambda: _bulk_or_whole(selection, whole))


def _bulk_or_whole(selection: Selection, whole: Extent) -> Extent:
    column = resolve(selection, Quantity(distance=Distance()))
    bulk = narrowed_to_bulk(column, selection.mask, whole)
    if bulk.high == whole.high or whole.high > ABSURDLY_FAR * bulk.high:
        return bulk
    return bulk if whole.size - bulk.size <= MOST_HIDDEN_SHARE * whole.size else whole
