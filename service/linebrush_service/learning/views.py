"""Ways of looking at lines. Classes that overlap in one of them often lie apart in another."""

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats
from linebrush_service.learning.features import principal_axes

DIMENSIONS = 16
FEWEST_SAMPLES = 6  # For a line to have a shape
COARSE_SAMPLES, FINE_SAMPLES = 32, 128
FREQUENCIES = 32
TAPS, FILTERS, SPACINGS = 9, 24, 5
LEVELS = (0.1, 0.35, 0.65, 0.9)  # Quantiles of a filter's response
LINES_FOR_LEVELS = 12


def views_of(values: Doubles, ordered: bool) -> dict[str, Doubles]:
    """Each is shaped (lines, dimensions). `ordered` says that neighbouring samples are related."""
    tables = {"values": values, "standardised": values / np.maximum(values.std(axis=0), 1e-9)}
    if ordered and values.shape[1] >= FEWEST_SAMPLES:
        tables["slopes"] = np.diff(_averaged(values, COARSE_SAMPLES))
        tables["spectrum"] = np.sqrt(np.abs(np.fft.rfft(values))[:, 1 : FREQUENCIES + 1])
        tables["motifs"] = _motifs(_averaged(values, FINE_SAMPLES).astype(np.float32))
    return {
        view: (table - table.mean(axis=0)) @ principal_axes(table, DIMENSIONS)
        for view, table in tables.items()
    }


def _averaged(values: Doubles, most: int) -> Doubles:
    edges = np.linspace(0, values.shape[1], min(most, values.shape[1]) + 1).astype(int)
    return np.asarray(np.add.reduceat(values, edges[:-1], axis=1) / np.diff(edges))


def _motifs(values: Floats) -> Doubles:
    """How much of each line excites each of many small filters, wherever along x that is.

    These are features in the manner of MiniRocket (Dempster, Schmidt and Webb, 2021).
    """
    (lines, samples), rng, shares = values.shape, np.random.default_rng(0), []
    reach = TAPS // 2
    for spacing in np.unique(np.geomspace(1, max(1, samples // TAPS), SPACINGS).astype(int)):
        padded = np.pad(values.T, ((reach * spacing,) * 2, (0, 0)), "edge")
        taps = np.stack([padded[tap * spacing :][:samples] for tap in range(TAPS)])
        filters = rng.permuted(np.tile(np.array([2, -1, -1], np.float32), (FILTERS, 3)), axis=1)
        responses = (filters @ taps.reshape(TAPS, -1)).reshape(FILTERS, samples, lines)
        some = np.sort(responses[..., :: -(-lines // LINES_FOR_LEVELS)].reshape(FILTERS, -1))
        for level in LEVELS:
            above = responses > some[:, int(level * some.shape[1]), None, None]
            shares.append(above.view(np.uint8).sum(axis=1, dtype=np.uint8) / samples)
    table = np.vstack(shares).T
    return np.asarray(table / (table.std(axis=0) + 1e-3))
