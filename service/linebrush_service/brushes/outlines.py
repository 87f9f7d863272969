"""Cutting polygons and strokes at the samples, into the probes that kernels test."""

import math

import numpy as np

from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.geometry import Probes
from linebrush_service.core.errors import invalid

ANY_RISE = (-math.inf, math.inf)
_MOST_CROSSINGS = 200_000
_CROSSINGS_A_SAMPLE = 16


def polygon_probes(x: Doubles, corners: Doubles) -> Probes:
    """`corners` is shaped (corners, 2), with y in resident units.

    A line that touches a polygon either meets its outline or has a sample inside it.
    """
    edges = _left_to_right(np.hstack([corners, np.roll(corners, -1, axis=0)]))
    segments, pieces = _cut(x, edges)
    rises = np.tile(ANY_RISE, (len(pieces), 1))
    return _probes(x, *_spans(x, edges), segments, np.hstack([pieces, rises]))


def stroke_probes(x: Doubles, stroke: Doubles, slopes: list[tuple[float, float]]) -> Probes:
    """Segments that cross (x0, y0, x1, y1) with a slope in any of the closed ranges."""
    segments, pieces = _cut(x, _left_to_right(stroke[None]))
    widths = (x[segments + 1] - x[segments])[:, None]
    with np.errstate(over="ignore"):
        edges = np.vstack([np.hstack([pieces, widths * limits]) for limits in slopes])
    no_samples = np.empty(0, np.int64)
    return _probes(x, no_samples, np.empty((0, 2)), np.tile(segments, len(slopes)), edges)


def _left_to_right(edges: Doubles) -> Doubles:
    return np.where((edges[:, 0] <= edges[:, 2])[:, None], edges, edges[:, [2, 3, 0, 1]])


def _runs(starts: Integers, stops: Integers, sample_count: int) -> tuple[Integers, Integers]:
    """Every (row, number) with starts[row] <= number < stops[row]."""
    sizes = np.maximum(stops - starts, 0)
    total, most = int(sizes.sum()), max(_MOST_CROSSINGS, _CROSSINGS_A_SAMPLE * sample_count)
    if total > most:
        problem = (
            f"The outline passes samples {total:,} times; draw one that does so up to {most:,}."
        )
        raise invalid("points", problem, "LIMIT_EXCEEDED")
    rows = np.repeat(np.arange(len(sizes)), sizes)
    return rows, starts[rows] + np.arange(total) - (np.cumsum(sizes) - sizes)[rows]


def _heights(edges: Doubles, places: Doubles, upright: float) -> Doubles:
    """Each edge's y at its place. An upright edge gives its first end for 0, its second for 1."""
    x0, y0, x1, y1 = edges.T
    x0, x1, places = x0 / 2, x1 / 2, places / 2  # So that no difference overflows
    share = np.divide(places - x0, x1 - x0, out=np.full(len(edges), upright), where=x1 > x0)
    return np.asarray(y0 * (1 - share) + y1 * share, np.float32).astype(np.float64)


def _cut(x: Doubles, edges: Doubles) -> tuple[Integers, Doubles]:
    """The part (t0, y0, t1, y1) of each edge over each segment that it reaches at all."""
    first = np.maximum(np.searchsorted(x, edges[:, 0], side="left") - 1, 0)
    stop = np.minimum(np.searchsorted(x, edges[:, 2], side="right"), len(x) - 1)
    rows, segments = _runs(first, stop, len(x))
    edges, left, right = edges[rows], x[segments], x[segments + 1]
    begin, end = np.maximum(edges[:, 0], left), np.minimum(edges[:, 2], right)
    t0, t1 = (begin - left) / (right - left), (end - left) / (right - left)
    return segments, np.column_stack(
        [t0, _heights(edges, begin, 0.0), t1, _heights(edges, end, 1.0)]
    )


def _spans(x: Doubles, edges: Doubles) -> tuple[Integers, Doubles]:
    """The closed y ranges of the polygon at each sample."""
    first = np.searchsorted(x, edges[:, 0], side="left")
    rows, samples = _runs(first, np.searchsorted(x, edges[:, 2], side="right"), len(x))
    edges, places = edges[rows], x[samples]
    ends = np.column_stack([_heights(edges, places, 0.0), _heights(edges, places, 1.0)])
    # An edge counts at its left end and not at its right, so each sample has an even number.
    passing = places < edges[:, 2]
    order = np.lexsort((ends[passing, 0], samples[passing]))
    inside = ends[passing, 0][order].reshape(-1, 2)
    outline = np.sort(ends[~passing], axis=1)
    return np.append(samples[passing][order][::2], samples[~passing]), np.vstack([inside, outline])


def _probes(
    x: Doubles, samples: Integers, spans: Doubles, segments: Integers, edges: Doubles
) -> Probes:
    numbers = np.arange(len(x) + 1)
    by_sample, by_segment = np.argsort(samples), np.argsort(segments)
    return Probes(
        span_starts=np.searchsorted(samples[by_sample], numbers),
        spans=np.ascontiguousarray(spans[by_sample], np.float32),
        edge_starts=np.searchsorted(segments[by_segment], numbers),
        edges=np.ascontiguousarray(edges[by_segment]),
    )
