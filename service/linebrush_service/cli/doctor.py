"""`linebrush doctor`."""

import logging
import platform
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from linebrush_kernels.cuda.backend import CudaBackend

_PACKAGES = ("numpy", "numba", "cupy", "cuml", "nvidia-cuda-nvrtc")


def doctor(
    device: Annotated[
        int, typer.Option(min=0, envvar="LINEBRUSH_DEVICE", help="Which GPU to check.")
    ] = 0,
    lines: Annotated[
        int, typer.Option(min=1, max=10_000_000, help="Lines of 100 samples to time kernels on.")
    ] = 1_000_000,
) -> None:
    """Check the GPU: driver, versions, self-test and GB/s. Fails if a GPU cannot be used."""
    from importlib.metadata import version

    from linebrush_kernels.backends import open_backend, open_cuda
    from linebrush_kernels.cuda import discovery
    from linebrush_kernels.cuda.program import SIGNATURES
    from linebrush_kernels.errors import BackendUnavailableError, NoGpuError

    logging.basicConfig(format="%(levelname)s %(message)s")
    _say("linebrush", f"{version('linebrush')}, Python {platform.python_version()}")
    _say("Packages", _packages())
    _say("CPU", open_backend("cpu").description)
    driver = discovery.driver_version()
    _say("Driver", "none" if driver is None else f"for CUDA {discovery.dotted(driver)}")
    try:
        backend = open_cuda(device)
    except BackendUnavailableError as error:
        absent = isinstance(error, NoGpuError)
        _say("GPU", f"{'none' if absent else 'NOT USABLE'}. {error}")
        _say("Back end", "cpu")
        raise typer.Exit(0 if absent else 1) from None
    gpu = backend.gpu
    _say("GPU", f"{gpu.name}, sm_{gpu.capability}, {gpu.total_bytes / 2**30:.1f} GiB")
    _say("Runtime", f"CUDA {discovery.dotted(gpu.cupy.cuda.runtime.runtimeGetVersion())}")
    _say("Self-test", f"passed: all {len(SIGNATURES)} kernels agree with the CPU")
    _say("Back end", f"cuda: {backend.description}")
    _print_rates(backend, lines)


def _say(label: str, text: str) -> None:
    print(f"{label:<10} {text}", flush=True)


def _packages() -> str:
    """By the start of their names, so that two builds of CuPy side by side both show."""
    from importlib.metadata import distributions

    installed = {(one.name.lower().replace("_", "-"), one.version) for one in distributions()}
    return ", ".join(
        f"{name} {version}"
        for wanted in _PACKAGES
        for name, version in sorted(installed)
        if name == wanted or name.startswith(f"{wanted}-cu")
    )


def _print_rates(backend: "CudaBackend", lines: int) -> None:
    from linebrush_kernels.cuda.bandwidth import SAMPLES, peak_bytes_a_second, rates

    peak = peak_bytes_a_second(backend.gpu)
    print(f"\nOn {lines:,} lines of {SAMPLES} samples", end="")
    print(f"; the memory's peak is {peak / 1e9:,.0f} GB/s" if peak else "", flush=True)
    print(f"{'Kernel':<20}{'ms':>10}{'GB/s':>10}")
    for kernel, seconds, size in rates(backend, lines):
        print(f"{kernel:<20}{seconds * 1e3:>10.3f}{size / max(seconds, 1e-9) / 1e9:>10.2f}")
