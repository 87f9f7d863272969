"""Choosing a back end by name."""

from typing import Literal

from linebrush_kernels.lines import Backend

BackendName = Literal["auto", "cpu", "cuda"]


class BackendUnavailableError(RuntimeError):
    """The back end that was asked for cannot run here; the message says why."""


def open_backend(
    name: BackendName = "auto", *, device: int = 0, device_memory: int | None = None
) -> Backend:
    """`device` picks the GPU, and `device_memory` caps the bytes used on it."""
    if name == "cuda":
        raise BackendUnavailableError("This build has no CUDA back end; use --backend cpu.")
    from linebrush_kernels.cpu.backend import CpuBackend

    return CpuBackend()
