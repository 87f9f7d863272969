"""The real CUDA back end on an emulated machine."""

import sys
from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

from linebrush_kernels.cuda import discovery
from linebrush_kernels.cuda.backend import CudaBackend
from tests.cuda.emulator.cuml_double import cuml_double
from tests.cuda.emulator.cupy_double import cupy_double
from tests.cuda.emulator.machine import Machine


@contextmanager
def emulated(with_cuml=True, driver=13000, **settings):
    """Within it, importing CuPy or cuML gives the doubles. What was opened there keeps them."""
    machine = Machine(**settings)
    cupy = cupy_double(machine)
    doubles = {"cupy": cupy, "cuml": cuml_double(cupy, machine) if with_cuml else None}
    real = {name: sys.modules[name] for name in doubles if name in sys.modules}
    sys.modules.update(doubles)
    try:
        with mock.patch.object(discovery, "driver_version", lambda: driver):
            yield SimpleNamespace(machine=machine, **doubles)
    finally:
        for name in doubles:
            del sys.modules[name]
        sys.modules.update(real)


def emulated_backend(device=0, device_memory=None, **settings):
    """It has `machine` and `cuml` as attributes, for tests to look at."""
    with emulated(**settings) as rig:
        backend = CudaBackend(rig.cupy, device, device_memory)
    backend.machine, backend.cuml = rig.machine, rig.cuml
    return backend
