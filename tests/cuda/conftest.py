import pytest

from linebrush_kernels.cpu.backend import CpuBackend
from tests.support.backends import CAN_EMULATE, CUDA_BACKENDS, open_test_backend


def pytest_runtest_setup(item):
    if not CAN_EMULATE and "cuda-gpu" not in item.name:
        pytest.skip("the CUDA emulator needs Linux and g++")


@pytest.fixture(scope="session", params=CUDA_BACKENDS)
def cuda(request):
    return open_test_backend(request.param)


@pytest.fixture(scope="session")
def cpu():
    return CpuBackend()
