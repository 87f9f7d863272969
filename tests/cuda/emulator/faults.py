"""Runs a kernel of faulty.cu, also as `python -m tests.cuda.emulator.faults NAME`."""

import sys
from pathlib import Path

import numpy as np

from tests.cuda.emulator.cupy_double import cupy_double
from tests.cuda.emulator.machine import Machine


def run_faulty(name, **settings):
    cupy = cupy_double(Machine(rubbish=0, **settings))
    cupy.cuda.Stream.null.use()
    words = cupy.ndarray((64,), np.uint32, cupy.cuda.MemoryPool().malloc(256))
    module = cupy.RawModule(code=Path(__file__).with_name("faulty.cu").read_text())
    module.get_function(name)((1,), (64,), (words,))
    return words.get()


if __name__ == "__main__":
    run_faulty(sys.argv[1])
