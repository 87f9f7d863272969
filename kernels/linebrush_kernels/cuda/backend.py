"""The CUDA back end."""

from typing import Any

from linebrush_kernels.cuda.frames import Frames
from linebrush_kernels.cuda.gpu import Gpu
from linebrush_kernels.cuda.kmeans import open_cuml
from linebrush_kernels.cuda.lines import CudaLines, padded
from linebrush_kernels.cuda.memory import in_mib
from linebrush_kernels.exercise import exercise
from linebrush_kernels.lines import Lines
from linebrush_kernels.sources import LineSource


class CudaBackend:
    name = "cuda"
    uses_host_memory = False

    def __init__(self, cupy: Any, device: int = 0, device_memory: int | None = None) -> None:
        """`cupy` is the module, as `discovery.cupy_for` returns it."""
        self.gpu = Gpu(cupy, device, device_memory)
        self.device_budget = self.gpu.memory.shares
        self._frames = Frames(self.gpu)
        self.kmeans = open_cuml(self.gpu)
        library = f"cuML {self.kmeans.version}" if self.kmeans else "no cuML"
        self.description = (
            f"{self.gpu.name} (device {device}, budget {in_mib(self.gpu.memory.budget)}), "
            f"CuPy {cupy.__version__}, {library}"
        )

    def warm_up(self) -> None:
        for _ in exercise(self):
            pass

    def fault(self) -> str | None:
        return self.gpu.fault()

    def resident_bytes(self, line_count: int, sample_count: int) -> int:
        return padded(line_count) * sample_count * 4

    def counted_lines(self, line_count: int) -> int:
        return line_count

    def remote_cache_rooms(self, resident: object, loading: object) -> None:
        return None

    def check_fits(self, line_count: int, sample_count: int) -> None:
        reserved = self.device_budget.reserved(line_count)
        self.gpu.memory.check_fits(self.resident_bytes(line_count, sample_count) + reserved)

    def load(self, source: LineSource) -> Lines[Any, Any]:
        return CudaLines(source, self.gpu, self._frames, self.kmeans)
