"""How a dataset lies in RAM: sample-major float32, and an 8-bit copy that decides most tests.

Codes never decrease as values grow, so unequal codes order two values, and only equal ones need the
float32. They follow the data's quantiles, so that outliers do not squeeze the rest into one code.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Bytes, Floats, Integers
from linebrush_kernels.cpu.simd import LANES, bits_of, claim
from linebrush_kernels.cpu.workers import Workers
from linebrush_kernels.jit import kernel
from linebrush_kernels.lines import LineSource
from linebrush_kernels.sources import read_parts

GAP = 255
_CACHE_LINE = 64
_SAMPLED_VALUES = 1 << 16


class Resident(NamedTuple):
    values: Floats  # (samples, padded lines), NaN in the padding
    codes: Bytes  # The same shape, GAP where a value is NaN
    centre: float
    code_table: Bytes  # By the upper 16 bits of float32(value - centre)


def padded(line_count: int) -> int:
    return -(-line_count // LANES) * LANES


def aligned_empty(shape: tuple[int, ...], dtype: type[np.generic]) -> NDArray[Any]:
    """An array that starts on a cache line, so that no word's load straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def make_resident(source: LineSource, workers: Workers) -> Resident:
    values = aligned_empty((source.sample_count, padded(source.line_count)), np.float32)
    values[:, source.line_count :] = np.nan
    for start, part in read_parts(source):
        # NumPy transposes slowly once the rows of a part no longer fit the cache.
        for offset in range(0, len(part), 1024):
            tile = part[offset : offset + 1024]
            values[:, start + offset : start + offset + len(tile)] = tile.T
    return with_codes(values, workers)


def with_codes(values: Floats, workers: Workers) -> Resident:
    centre, table = _code_table(values)
    codes = aligned_empty(values.shape, np.uint8)
    workers.run(values.size, _encode, values.reshape(-1), centre, table, codes.reshape(-1))
    return Resident(values, codes, centre, table)


def _code_table(values: Floats) -> tuple[float, Bytes]:
    picks = np.random.default_rng(0).integers(values.size, size=min(values.size, _SAMPLED_VALUES))
    sampled = values.reshape(-1)[picks]
    sampled = np.sort(np.append(sampled[~np.isnan(sampled)], np.float32(0)))
    centre = sampled[len(sampled) // 2]
    edges = sampled[np.arange(1, GAP) * len(sampled) // GAP] - centre
    keys = (np.arange(1 << 16, dtype=np.uint32) << 16).view(np.float32)
    table = np.searchsorted(edges, keys, side="right").astype(np.uint8)
    table[np.isnan(keys)] = GAP
    return float(centre), table


@kernel
def code_of(value: Any, centre: float, table: Bytes) -> np.uint8:
    code: np.uint8 = table[bits_of(np.float32(value) - np.float32(centre)) >> 16]
    return code


@kernel
def _encode(cursor: Integers, values: Floats, centre: float, table: Bytes, codes: Bytes) -> None:
    block = 1 << 16
    while True:
        start = claim(cursor, block)
        if start >= len(values):
            break
        source, target = values[start : start + block], codes[start : start + block]
        for i in range(len(source)):
            target[i] = code_of(source[i], centre, table)


@kernel
def interpolate(left: Any, right: Any, fraction: float) -> np.float32:
    return np.float32(np.float64(left) * (1.0 - fraction) + np.float64(right) * fraction)


@kernel
def values_at(values: Floats, sample: int, fraction: float, start: int, scratch: Floats) -> Floats:
    """The values at a position of up to len(scratch) lines, in `scratch` if they must be made."""
    left = values[sample, start : start + len(scratch)]
    if fraction == 0:
        return left
    right = values[sample + 1, start : start + len(scratch)]
    for i in range(len(left)):
        scratch[i] = interpolate(left[i], right[i], fraction)
    return scratch[: len(left)]
