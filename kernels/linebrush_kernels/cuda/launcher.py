"""The one way in which a kernel is launched.

CuPy checks nothing: it passes a Python int as 64 bits whatever the kernel expects, ignores strides,
and runs one block when asked for none.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from linebrush_kernels.cuda.program import BLOCK, OPTIONS, SIGNATURES, SOURCE, Parameter

MOST_BLOCKS = 2**31 - 1


class Launcher:
    """Compiles every kernel for the current device."""

    def __init__(self, cupy: Any, device: int) -> None:
        self._cupy = cupy
        self._device = device
        module = cupy.RawModule(code=SOURCE, options=OPTIONS)
        self._kernels = {name: module.get_function(name) for name in SIGNATURES}
        self._nanoseconds: Counter[str] | None = None

    def launch(self, name: str, blocks: int, *arguments: Any) -> None:
        parameters = SIGNATURES[name]
        if len(arguments) != len(parameters):
            raise TypeError(f"{name} takes {len(parameters)} arguments, not {len(arguments)}.")
        passed = []
        for parameter, argument in zip(parameters, arguments, strict=True):
            try:
                check = self._array if parameter.is_array else _scalar
                passed.append(check(parameter, argument))
            except (TypeError, OverflowError) as error:
                raise TypeError(f"{name}, argument {parameter.name}: {error}") from None
        if not 0 <= blocks <= MOST_BLOCKS:
            raise ValueError(f"{name} cannot run on {blocks:,} blocks.")
        if blocks:
            self._run(name, int(blocks), tuple(passed))

    @contextmanager
    def timed(self) -> Iterator[Counter[str]]:
        """The device's nanoseconds in each kernel. For one thread only: each launch waits."""
        self._nanoseconds = Counter()
        try:
            yield self._nanoseconds
        finally:
            self._nanoseconds = None

    def _run(self, name: str, blocks: int, arguments: tuple[Any, ...]) -> None:
        if self._nanoseconds is None:
            self._kernels[name]((blocks,), (BLOCK,), arguments)
            return
        start, stop = self._cupy.cuda.Event(), self._cupy.cuda.Event()
        start.record()
        self._kernels[name]((blocks,), (BLOCK,), arguments)
        stop.record()
        stop.synchronize()
        self._nanoseconds[name] += round(self._cupy.cuda.get_elapsed_time(start, stop) * 1e6)

    def _array(self, parameter: Parameter, array: Any) -> Any:
        if not isinstance(array, self._cupy.ndarray):
            raise TypeError(f"expected a device array, not {type(array).__name__}")
        if array.dtype != parameter.dtype:
            raise TypeError(f"expected {parameter.dtype}, not {array.dtype}")
        if not array.flags.c_contiguous:
            raise TypeError("the array is not contiguous")
        if array.data.device_id != self._device:
            raise TypeError(f"the array is on device {array.data.device_id}, not {self._device}")
        return array


def _scalar(parameter: Parameter, number: Any) -> Any:
    if isinstance(number, int | np.integer | np.bool_):
        # NumPy refuses a Python int that does not fit, but wraps one of its own.
        return parameter.dtype.type(int(number))
    if isinstance(number, float | np.floating) and parameter.dtype.kind == "f":
        return parameter.dtype.type(number)
    raise TypeError(f"expected one {parameter.dtype}, not {type(number).__name__}")
