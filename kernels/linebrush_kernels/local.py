"""Opening a back end in this process: the CPU or a GPU. Servers and workers both do."""

import logging
from typing import TYPE_CHECKING, Literal

from linebrush_kernels.errors import BackendUnavailableError, NoGpuError
from linebrush_kernels.lines import Backend

if TYPE_CHECKING:
    from linebrush_kernels.cuda.backend import CudaBackend

log = logging.getLogger(__name__)

BackendName = Literal["auto", "cpu", "cuda"]


def open_backend(
    name: BackendName = "auto",
    *,
    device: int = 0,
    device_memory: int | None = None,
    threads: int | None = None,
) -> Backend:
    """The back end of this name; for `auto`, the GPU if it works and else the CPU.

    `device` picks the GPU, and `device_memory` caps the bytes used on it. `threads` is for a CPU.
    """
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
