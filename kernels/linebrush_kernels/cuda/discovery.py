"""Finding out whether there is a GPU, and if it cannot be used, what to do about it."""

import ctypes
from importlib import import_module
from typing import Any

from linebrush_kernels.errors import BackendUnavailableError, NoGpuError

_OLD_DRIVER = 35  # cudaErrorInsufficientDriver
_NO_DEVICE = 100  # cudaErrorNoDevice


def driver_version() -> int | None:
    """The newest CUDA that the driver runs, as 1000 * major + 10 * minor; None without a driver.

    It is asked directly, so that a machine without one need not import CuPy.
    """
    version = ctypes.c_int()
    try:
        failed = ctypes.CDLL("libcuda.so.1").cuDriverGetVersion(ctypes.byref(version))
    except OSError:
        return None
    return None if failed else version.value


def dotted(version: int) -> str:
    return f"{version // 1000}.{version % 1000 // 10}"


def extra_for(driver: int) -> str:
    return "cuda13" if driver >= 13000 else "cuda12"


def cupy_for(device: int) -> Any:
    """The CuPy module, if it can reach this device."""
    driver = driver_version()
    if driver is None:
        raise NoGpuError("No NVIDIA driver was found (libcuda.so.1). A container needs --gpus.")
    if driver < 12000:
        raise BackendUnavailableError(f"The driver runs CUDA {dotted(driver)}; 12 is the least.")
    advice = f"The driver runs CUDA {dotted(driver)}, so install the extra {extra_for(driver)}."
    try:
        cupy = import_module("cupy")
    except ImportError as error:
        raise BackendUnavailableError(f"CuPy does not load ({error}). {advice}") from error
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except cupy.cuda.runtime.CUDARuntimeError as error:
        if error.status == _OLD_DRIVER:
            raise BackendUnavailableError(f"This CuPy needs a newer driver. {advice}") from error
        if error.status != _NO_DEVICE:
            raise
        count = 0
    if not count:
        raise NoGpuError("The NVIDIA driver shows no device; see CUDA_VISIBLE_DEVICES.")
    if device >= count:
        raise BackendUnavailableError(f"There is no GPU {device}; --device is 0 to {count - 1}.")
    return cupy
