"""Choosing a back end by name."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from linebrush_kernels.errors import BackendUnavailableError, NoGpuError
from linebrush_kernels.lines import Backend

if TYPE_CHECKING:
    from linebrush_kernels.cuda.backend import CudaBackend
    from linebrush_kernels.sharded.backend import ShardedBackend

__all__ = [
    "BackendName",
    "BackendUnavailableError",
    "open_backend",
    "open_cuda",
    "open_sharded",
]

log = logging.getLogger(__name__)

BackendName = Literal["auto", "cpu", "cuda"]


def open_backend(
    name: BackendName = "auto",
    *,
    device: int = 0,
    device_memory: int | None = None,
    threads: int | None = None,
) -> Backend:
    """`device` picks the GPU, `device_memory` caps the bytes used on it; `threads` is for a CPU."""
    from linebrush_kernels.cpu.backend import CpuBackend

    if name == "cpu":
        return CpuBackend(threads)
    try:
        return open_cuda(device, device_memory)
    except BackendUnavailableError as error:
        if name == "cuda":
            raise BackendUnavailableError(f"--backend cuda cannot start. {error}") from error
        backend = CpuBackend(threads)
        if not isinstance(error, NoGpuError) or device or device_memory is not None:
            log.error("THE GPU IS NOT USED; serving from the CPU. %s", str(error))
            backend.description += " (the GPU is not used; `linebrush doctor` says why)"
        return backend


def open_sharded(
    scheduler: str,
    name: BackendName = "auto",
    *,
    device: int = 0,
    device_memory: int | None = None,
    scratch: Path | None = None,
) -> "ShardedBackend":
    """Datasets on the workers of a Dask cluster, each of which opens the back end `name`."""
    try:
        from linebrush_kernels.sharded.backend import ShardedBackend
    except ModuleNotFoundError as error:
        problem = f"--scheduler needs Dask ({error}); install linebrush with the extra `cluster`."
        raise BackendUnavailableError(problem) from error
    from linebrush_kernels.sharded.messages import Choice

    return ShardedBackend(scheduler, Choice(name, device, device_memory), scratch)


def open_cuda(device: int = 0, device_memory: int | None = None) -> "CudaBackend":
    """The CUDA back end, once every kernel has given the CPU's answer."""
    from linebrush_kernels.cpu.backend import CpuBackend
    from linebrush_kernels.cuda.backend import CudaBackend
    from linebrush_kernels.cuda.discovery import cupy_for
    from linebrush_kernels.self_test import first_difference

    stage = "Setting up the GPU"
    try:
        backend = CudaBackend(cupy_for(device), device, device_memory)
        stage = "The GPU's self-test"
        difference = first_difference(backend, CpuBackend())
    except BackendUnavailableError:
        raise
    except Exception as error:  # The driver, the compiler and CuPy share no base class.
        raise BackendUnavailableError(f"{stage} failed: {type(error).__name__}: {error}") from error
    if difference:
        raise BackendUnavailableError(f"{stage} failed: {difference}.")
    return backend
