"""The back end that keeps datasets on a GPU and runs the CUDA kernels in `kernels/` by CuPy."""
