"""The back end that keeps datasets in RAM and runs Numba kernels on every core."""
