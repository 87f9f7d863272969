"""The products of a block's windows with a long query, by FFT, for a pack of lines at once.

`linebrush_kernels.shape_search` defines the arithmetic. A row of an array is a pack.
"""

import numpy as np

from linebrush_kernels.arrays import Doubles
from linebrush_kernels.cpu.packs import DOUBLES, any_of, load, repeated, store, where
from linebrush_kernels.jit import kernel
from linebrush_kernels.shape_search import TRUSTED, Fourier

POINT = 2 * DOUBLES  # A pack of real parts, then one of imaginary parts


@kernel
def correlate(
    block: Doubles, squares: Doubles, fourier: Fourier, points: Doubles, products: Doubles
) -> None:
    """Fill in `products` for the windows whose `squares` are above 0. `points` is scratch."""
    zero = repeated(0.0)
    open_below = repeated(np.inf)
    while True:
        ceiling = zero
        for window in range(len(squares)):
            own = load(squares, window * DOUBLES)
            own = where(own < open_below, own, zero)
            ceiling = where(ceiling < own, own, ceiling)
        if not any_of(ceiling > 0.0):
            return

        for row in range(len(fourier.spectrum)):
            value = load(block, row * DOUBLES) if row < len(block) else zero
            store(points, row * POINT, where(value * value <= ceiling, value, zero))
            store(points, row * POINT + DOUBLES, zero)
        _transform(points, fourier.twiddles)
        _multiply(points, fourier.spectrum)
        _transform_back(points, fourier.twiddles)

        for window in range(len(squares)):
            at = window * DOUBLES
            found = load(points, window * POINT)
            store(products, at, where(load(squares, at) <= ceiling, found, load(products, at)))
        open_below = ceiling * TRUSTED


@kernel
def _transform(points: Doubles, twiddles: Doubles) -> None:
    """By decimation in frequency, which leaves the result in bit-reversed order."""
    half = len(twiddles)
    step = 1
    while half:
        for group in range(step):
            for k in range(half):
                low = (2 * half * group + k) * POINT
                high = low + half * POINT
                cosine, sine = twiddles[k * step, 0], twiddles[k * step, 1]
                low_real, low_imaginary = load(points, low), load(points, low + DOUBLES)
                high_real, high_imaginary = load(points, high), load(points, high + DOUBLES)
                real, imaginary = low_real - high_real, low_imaginary - high_imaginary
                store(points, low, low_real + high_real)
                store(points, low + DOUBLES, low_imaginary + high_imaginary)
                store(points, high, real * cosine - imaginary * sine)
                store(points, high + DOUBLES, real * sine + imaginary * cosine)
        half //= 2
        step *= 2


@kernel
def _multiply(points: Doubles, spectrum: Doubles) -> None:
    for k in range(len(spectrum)):
        real, imaginary = load(points, k * POINT), load(points, k * POINT + DOUBLES)
        by_real, by_imaginary = spectrum[k, 0], spectrum[k, 1]
        store(points, k * POINT, real * by_real - imaginary * by_imaginary)
        store(points, k * POINT + DOUBLES, real * by_imaginary + imaginary * by_real)


@kernel
def _transform_back(points: Doubles, twiddles: Doubles) -> None:
    """By decimation in time, from bit-reversed order."""
    half = 1
    step = len(twiddles)
    while step:
        for group in range(step):
            for k in range(half):
                low = (2 * half * group + k) * POINT
                high = low + half * POINT
                cosine, sine = twiddles[k * step, 0], twiddles[k * step, 1]
                low_real, low_imaginary = load(points, low), load(points, low + DOUBLES)
                high_real, high_imaginary = load(points, high), load(points, high + DOUBLES)
                real = high_real * cosine + high_imaginary * sine
                imaginary = high_imaginary * cosine - high_real * sine
                store(points, low, low_real + real)
                store(points, low + DOUBLES, low_imaginary + imaginary)
                store(points, high, low_real - real)
                store(points, high + DOUBLES, low_imaginary - imaginary)
        half *= 2
        step //= 2
