"""Small pictures of patterns: a few of their lines, over the band in which most lines run."""

import numpy as np

from linebrush.v1.prediction_pb2 import Thumbnail
from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.lines import Mask
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.sampling import sampled_lines
from linebrush_service.models.features import GATHERED_VALUES

COLUMNS = 48
LINES = 8
BAND_LINES = 200
BAND = (5, 95)  # In percent
TOP = 254
GAP = 255


def thumbnail(dataset: ResidentDataset, band: Doubles, values: Floats) -> Thumbnail:
    """A picture of the lines with these values."""
    x = _as_bytes(dataset.x[_column_starts(dataset)][None], axis=None)[0]
    table = np.vstack([band, _in_columns(dataset, values)])
    # Each parallel axis has a scale of its own.
    low, high, *own = _as_bytes(table, axis=0 if dataset.info.axes else None)
    return Thumbnail(x=x, lines=own, low=low, high=high)


def pictured_lines(dataset: ResidentDataset, mask: Mask) -> Floats:
    """The values of the lines that stand for a mask."""
    return dataset.lines.survey([], masks=[mask], size=LINES).spread[0]


def band_of(dataset: ResidentDataset) -> Doubles:
    """The band's lower and upper edge in each column."""
    return dataset.models.remember("thumbnail band", lambda: _band(dataset))


def _band(dataset: ResidentDataset) -> Doubles:
    """Lines may be long, so they are fetched in parts."""
    lines = dataset.lines
    sample = sampled_lines(dataset, lines.all_lines(), BAND_LINES)
    part_count = min(len(sample) * len(dataset.x) // GATHERED_VALUES + 1, len(sample))
    parts = np.array_split(sample, part_count)
    values = np.vstack([_in_columns(dataset, lines.gather(part)) for part in parts])
    has_values = ~np.isnan(values).all(axis=0)
    band = np.full((2, values.shape[1]), np.nan)
    if has_values.any():
        band[:, has_values] = np.nanpercentile(values[:, has_values], BAND, axis=0)
    return band


def _column_starts(dataset: ResidentDataset) -> Integers:
    """The first sample of each column."""
    x = dataset.x
    if len(x) <= COLUMNS:
        return np.arange(len(x))
    return np.unique(x.searchsorted(np.linspace(x[0], x[-1], COLUMNS, endpoint=False)))


def _in_columns(dataset: ResidentDataset, values: Floats) -> Doubles:
    """Each line's mean in each column, or NaN."""
    starts = _column_starts(dataset)
    sums = np.add.reduceat(np.nan_to_num(values), starts, axis=1, dtype=np.float64)
    counts = np.add.reduceat(~np.isnan(values), starts, axis=1, dtype=np.int64)
    return np.asarray(sums / np.where(counts, counts, np.nan))


def _as_bytes(table: Doubles, axis: int | None) -> list[bytes]:
    """Each row, scaled to fill the picture: all together, or column by column."""
    least = np.fmin.reduce(table, axis=axis)
    span = np.fmax.reduce(table, axis=axis) - least
    shares = np.divide(table - least, span, out=np.full_like(table, 0.5), where=span > 0)
    codes = np.where(np.isnan(table), GAP, np.rint(shares * TOP))
    return [row.tobytes() for row in codes.astype(np.uint8)]
