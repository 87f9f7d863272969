"""Runs the CUDA sources on the CPU, behind doubles of CuPy and cuML."""
