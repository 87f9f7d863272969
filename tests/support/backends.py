"""The back ends that the shared test bodies run on."""

from linebrush_kernels.cpu.backend import CpuBackend

BACKENDS = ["cpu"]


def open_test_backend(name):
    return CpuBackend()
