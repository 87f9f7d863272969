"""The demo's datasets: generated lines, and a real table that scikit-learn ships."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa

from linebrush.v1.dataset_pb2 import SCALE_DATE, Dataset, Variable
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_kernels.arrays import Doubles, Floats
from linebrush_kernels.imports import IMPORTING
from linebrush_service.core.table import Table, make_table
from linebrush_service.core.values import ArrayValues

SAMPLES = 100
_BLOCK = 16_384


@dataclass(frozen=True)
class _Family:
    name: str
    share: float
    shape: Doubles
    spread: float


def _families() -> list[_Family]:
    t = np.linspace(0, 1, SAMPLES)

    def bump(centre: float, width: float) -> Doubles:
        return np.exp(-(((t - centre) / width) ** 2))

    return [
        _Family("seasonal", 0.26, 52 + 17 * np.sin(2 * np.pi * (1.5 * t + 0.05)), 2.4),
        _Family("rising", 0.22, 18 + 62 / (1 + np.exp(-9 * (t - 0.55))), 2.2),
        _Family("falling", 0.20, 84 - 58 * t**0.8, 2.0),
        _Family("spike", 0.16, 30 + 52 * bump(0.3, 0.07) + 14 * bump(0.78, 0.1), 1.6),
        _Family("steady", 0.158, 11 + 2 * np.sin(2 * np.pi * 7 * t), 1.3),
        _Family("outlier", 0.002, np.full(SAMPLES, 50.0), 12.0),
    ]


def generated_lines(count: int, seed: int = 0) -> Table:
    """Five families that cross each other, a few outliers, and gaps in 2% of the lines."""
    rng, families = np.random.default_rng(seed), _families()
    kinds = rng.choice(len(families), count, p=[family.share for family in families]).astype(
        np.int8
    )
    shapes = np.array([family.shape for family in families], np.float32)
    spreads = np.array([family.spread for family in families], np.float32)
    waves = np.cos(np.pi * np.arange(12)[:, None] * np.linspace(0, 1, SAMPLES))
    waves = (waves / (1 + np.arange(12)[:, None] * 0.8)).astype(np.float32)
    values: Floats = np.empty((count, SAMPLES), np.float32)
    for start in range(0, count, _BLOCK):
        own = kinds[start : start + _BLOCK]
        weights = rng.standard_normal((len(own), len(waves)), np.float32) * spreads[own, None]
        values[start : start + _BLOCK] = shapes[own] + weights @ waves
    broken = rng.choice(count, count // 50, replace=False)
    begins = rng.integers(0, SAMPLES - 8, len(broken))
    values[broken[:, None], begins[:, None] + np.arange(8)] = np.nan
    draft = Dataset(
        x=(datetime(2025, 1, 1, tzinfo=UTC).timestamp() + 86_400 * np.arange(SAMPLES)).tolist(),
        x_axis=Variable(name="day", scale=SCALE_DATE),
        y_axis=Variable(name="load"),
        description="Generated, not measured: five families of curves, with outliers and gaps.",
    )
    family = pa.DictionaryArray.from_arrays(kinds, [family.name for family in families])
    return make_table(ArrayValues(values), draft, attributes=pa.table({"family": family}))


def wine() -> Table:
    with IMPORTING:
        from sklearn.datasets import load_wine

    data = load_wine()
    draft = Dataset(
        kind=DATASET_KIND_PARALLEL,
        axes=[Variable(name=name.replace("_", " ")) for name in data.feature_names],
        description="Chemical analyses of 178 Italian wines from three cultivars, by Forina et al. "
        "From the UCI Machine Learning Repository, as scikit-learn ships it.",
    )
    cultivars = pa.table({"cultivar": data.target_names[data.target]})
    return make_table(ArrayValues(data.data), draft, attributes=cultivars)
