"""The order of the table's rows."""

from dataclasses import dataclass

from linebrush.v1.rows_pb2 import ListRowsRequest
from linebrush_kernels.algorithms.ranking import Ranking, count_before, cut
from linebrush_kernels.arrays import Integers
from linebrush_kernels.lines import Mask
from linebrush_service.core.cache import CacheSection
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.selection import Selection
from linebrush_service.grouping.quantities import resolve


@dataclass(frozen=True)
class IndexOrder:
    """As a `Ranking`, but by the lines' indices, which needs no vector."""

    dataset: ResidentDataset
    mask: Mask
    descending: bool

    def page(self, start: int, stop: int) -> Integers:
        lines = self.dataset.lines
        if not self.descending:
            return self.dataset.indices(cut(lines, self.mask, start, stop))
        count = lines.count(self.mask)
        return self.dataset.indices(cut(lines, self.mask, count - stop, count - start))[::-1].copy()

    def place_of(self, index: int) -> int:
        lower = count_before(self.dataset.lines, self.mask, index)
        return self.dataset.lines.count(self.mask) - 1 - lower if self.descending else lower


def order_of(
    refined: Selection, mask: Mask, request: ListRowsRequest, key: bytes
) -> Ranking | IndexOrder:
    """The mask's lines as the request sorts them. `key` stands for both, in the cache."""
    dataset = refined.dataset
    if not request.HasField("order_by"):
        return IndexOrder(dataset, mask, request.descending)
    vector = resolve(refined, request.order_by, "orderBy").vector
    cache = CacheSection(dataset.cache, ("order", key))
    return Ranking(dataset.lines, vector, mask, request.descending, dataset.indices, cache.remember)
