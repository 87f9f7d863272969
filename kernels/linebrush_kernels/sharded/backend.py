"""The sharded back end."""

import threading
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np

from linebrush_kernels.algorithms.partition import optimal_starts
from linebrush_kernels.cpu.painter import compile_painter
from linebrush_kernels.lines import Lines
from linebrush_kernels.sharded.cluster import Cluster
from linebrush_kernels.sharded.lines import COUNTED_LINES, ShardedLines, resident_bytes
from linebrush_kernels.sharded.messages import Choice
from linebrush_kernels.sharded.placement import Placement, Placements, despite_losses, weights_for
from linebrush_kernels.sharded.rooms import cache_rooms
from linebrush_kernels.sources import LineSource


class ShardedBackend:
    name = "sharded"
    uses_host_memory = False
    device_budget = None

    def __init__(self, scheduler: str, choice: Choice, scratch: Path | None = None) -> None:
        """It connects in the background. Arrays that shards may need again go to `scratch`."""
        self._scratch = scratch
        self._all_warm = threading.Event()
        self._placements = Placements()
        self.cluster = Cluster(scheduler, choice, self._tend)

    @property
    def description(self) -> str:
        kinds = Counter(link.greeting.description for link in self.cluster.links)
        workers = "; ".join(f"{count} × {kind}" for kind, count in kinds.items())
        return f"Dask at {self.cluster.address}, with {workers or 'no workers'}"

    def fault(self) -> str | None:
        """A worker whose device fails leaves the cluster."""
        return None

    def warm_up(self) -> None:
        """Waits, for ever if need be, until there are workers and all of them are warm."""
        optimal_starts(np.arange(3.0), np.ones(3), 2)  # k-means and pictures end here.
        compile_painter()
        self._all_warm.wait()

    def resident_bytes(self, line_count: int, sample_count: int) -> int:
        return resident_bytes(line_count, sample_count)

    def counted_lines(self, line_count: int) -> int:
        return min(line_count, COUNTED_LINES)

    def remote_cache_rooms(
        self, resident: Sequence[tuple[Lines, int]], loading: Sequence[tuple[int, int]]
    ) -> list[int]:
        held = [(cast(ShardedLines, lines), form_bytes) for lines, form_bytes in resident]
        return cache_rooms(self.cluster.links, held, loading)

    def check_fits(self, line_count: int, sample_count: int) -> None:
        despite_losses(lambda: weights_for(self.cluster, line_count, sample_count))

    def load(self, source: LineSource) -> Lines[Any, Any]:
        placement = Placement(self.cluster, source, self._placements)
        shape = (source.line_count, source.sample_count)
        return ShardedLines(placement, *shape, resident_bytes(*shape), self._scratch)

    def close(self) -> None:
        self.cluster.close()

    def _tend(self, all_warm: bool) -> None:
        if all_warm:
            self._all_warm.set()
        for placement in self._placements.all():
            placement.tend(all_warm)
