"""How many results the server may cache, given that the workers hold a part of each."""

from collections import Counter
from collections.abc import Sequence

from linebrush_kernels.sharded.lines import COUNTED_LINES, ShardedLines, resident_bytes
from linebrush_kernels.sharded.link import Link
from linebrush_kernels.sharded.placement import Span, split


def cache_rooms(
    links: Sequence[Link],
    resident: Sequence[tuple[ShardedLines, int]],
    loading: Sequence[tuple[int, int]],
) -> list[int]:
    """What `Backend.remote_cache_rooms` returns. A dataset's fullest worker decides.

    What a worker has spare is shared equally among its shards. Other servers' are not known here.
    """
    claimed: Counter[Link] = Counter()
    shard_counts: Counter[Link] = Counter()

    def claim(spans: Sequence[Span], sample_count: int) -> None:
        for start, stop, link in spans:
            claimed[link] += link.greeting.memory.claim(stop - start, sample_count)
            shard_counts[link] += 1

    def room_beside(span: Span, line_count: int) -> int:
        memory, own = span.link.greeting.memory, span.stop - span.start
        spare = (memory.shared - claimed[span.link]) // shard_counts[span.link]
        return memory.shares.cache_room(own, spare) * min(line_count, COUNTED_LINES) // own

    placed = [[shard.span for shard in lines.placement.sharding.shards] for lines, _ in resident]
    for spans, (lines, form_bytes) in zip(placed, resident, strict=True):
        claim(spans, lines.sample_count + form_bytes // resident_bytes(lines.line_count, 1))
    threads = {link: link.greeting.threads for link in links}
    for line_count, sample_count in loading:
        claim(split(0, line_count, threads), sample_count)
    return [
        min(room_beside(span, lines.line_count) for span in spans)
        for spans, (lines, _) in zip(placed, resident, strict=True)
    ]
