"""The CPU back end."""

from typing import Any

import numba
import numpy as np

from linebrush_kernels.cpu.interrupting import InterruptibleWorkers
from linebrush_kernels.cpu.lines import SPARSE
from linebrush_kernels.cpu.resident import padded
from linebrush_kernels.cpu.stand_ins import LinesWithStandIns
from linebrush_kernels.exercise import exercise
from linebrush_kernels.geometry import Box, Position, Raster
from linebrush_kernels.lines import Lines
from linebrush_kernels.sources import ArraySource, LineSource


class CpuBackend:
    name = "cpu"
    uses_host_memory = True
    device_budget = None

    def __init__(self, threads: int | None = None) -> None:
        """By default it uses the cores that the process may run on, or `NUMBA_NUM_THREADS`."""
        self._workers = InterruptibleWorkers(threads or numba.config.NUMBA_NUM_THREADS)
        self.description = f"Numba {numba.__version__} on {self._workers.threads} threads"

    def fault(self) -> str | None:
        return None

    def warm_up(self) -> None:
        """Density and boxes come first, since a drag feels their stand-ins the most."""
        lines = self.load(ArraySource(np.zeros((2 * SPARSE, 2), np.float32)))
        one = lines.first(lines.all_lines(), 1)
        knot = np.zeros(1, np.int64)
        lines.density(Raster(1, 1, 0.0, 1.0, knot, np.zeros(1), knot), one)
        lines.touching(Box(Position(0, 0.0), Position(1, 0.0), 0.0, 1.0))
        self._workers.warm_up()
        for _ in exercise(self):
            pass
        # Sparse masks take kernels of their own.
        lines.sample_summary(one)
        lines.sample_quantiles(one, 0.5)

    def resident_bytes(self, line_count: int, sample_count: int) -> int:
        return padded(line_count) * sample_count * 5

    def counted_lines(self, line_count: int) -> int:
        return line_count

    def remote_cache_rooms(self, resident: object, loading: object) -> None:
        return None

    def check_fits(self, line_count: int, sample_count: int) -> None:
        """RAM is the caller's to budget."""

    def load(self, source: LineSource) -> Lines[Any, Any]:
        return LinesWithStandIns(source, self._workers)
