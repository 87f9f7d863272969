"""Ways of looking at lines. Classes that overlap in one of them often lie apart in another."""

from typing import NamedTuple

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats
from linebrush_service.models.features import principal_axes, spread
from linebrush_service.models.trees import neighbour_links

DIMENSIONS = 16
FEWEST_SAMPLES = 6  # For a line to have a shape
COARSE_SAMPLES, FINE_SAMPLES = 64, 128
FREQUENCIES = 32
TAPS, FILTERS, SPACINGS = 9, 24, 5
LEVELS = (0.1, 0.35, 0.65, 0.9)  # Quantiles of a filter's response
LINES_FOR_LEVELS = 12
STRETCHES, QUANTILES, FEWEST_QUANTILES = (1, 2, 4, 8), 16, 3
BLEND_DIMENSIONS, BLEND_ROUNDS, BLEND_RIDGE = 8, 2, 0.02


class View(NamedTuple):
    points: Doubles  # (lines, dimensions), with a total variance of 1 if they vary
    judges: bool  # Whether groups of every view should also keep to themselves in this one


def views_of(values: Doubles, ordered: bool) -> list[View]:
    """`ordered` says that neighbouring samples are related."""
    if ordered and values.shape[1] >= FEWEST_SAMPLES:
        # These forgive shifts along x, so they expose a group that is only a class's early half.
        judges = [
            np.sqrt(np.abs(np.fft.rfft(values))[:, 1 : FREQUENCIES + 1]),
            _motifs(_averaged(values, FINE_SAMPLES).astype(np.float32)),
            _quantiles(values),
        ]
    else:
        judges = [_standardised(values)]
    views = [View(_reduced(values), False), *(View(_reduced(table), True) for table in judges)]
    return [*views, View(_blend(np.hstack([view.points for view in views])), False)]


def _reduced(table: Doubles, dimensions: int = DIMENSIONS) -> Doubles:
    points = (table - table.mean(axis=0)) @ principal_axes(table, dimensions)
    return np.asarray(points / (np.sqrt(points.var(axis=0).sum()) or 1))


def _standardised(table: Doubles) -> Doubles:
    return np.asarray(table / np.maximum(table.std(axis=0), 1e-9))


def _blend(table: Doubles) -> Doubles:
    """The directions in which lines differ much, but neighbours little.

    It is discriminant analysis, with neighbours standing in for lines of one class.
    """
    points = blend = _reduced(table, 2 * DIMENSIONS)
    for _ in range(BLEND_ROUNDS):
        own, neighbours = neighbour_links(blend).nonzero()
        steps = points[own] - points[neighbours]
        spreads, axes = np.linalg.eigh(steps.T @ steps)
        scales = np.sqrt(spreads + BLEND_RIDGE * spreads.mean() + 1e-12)
        blend = _reduced(points @ axes / scales, BLEND_DIMENSIONS)
    return blend


def _quantiles(values: Doubles) -> Doubles:
    """Of the values, slopes and bends in each half, quarter and eighth of a line, and in all.

    These are features in the manner of Quant (Dempster, Schmidt and Webb, 2024).
    """
    coarse, columns = _averaged(values, COARSE_SAMPLES), []
    for table in (_averaged(values, FINE_SAMPLES), np.diff(coarse), np.diff(coarse, 2)):
        for parts in (parts for parts in STRETCHES if table.shape[1] >= FEWEST_QUANTILES * parts):
            for stretch in np.array_split(table, parts, axis=1):
                ranks = spread(range(stretch.shape[1]), max(FEWEST_QUANTILES, QUANTILES // parts))
                columns.append(np.sort(stretch)[:, ranks])
    return _standardised(np.hstack(columns))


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
