"""Where a file's samples fall among a dataset's: by x, or by the names of axes."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_DATE, Dataset
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_service.core.errors import ServiceError, invalid, quoted
from linebrush_service.core.times import DAY, HOUR, zone_named
from linebrush_service.ingest.layouts.ordering import with_middles
from linebrush_service.ingest.variables import unit_of


class SampleMatch(NamedTuple):
    x: Doubles  # Of the grown dataset
    stored: Integers  # The place there of each stored sample
    added: Integers  # Likewise of each of the file's
    warning: str = ""


def mismatch(problem: str, field: str = "") -> ServiceError:
    return invalid(field, problem, "APPEND_MISMATCH")


def counts_samples(info: Dataset) -> bool:
    """Whether x is 0, 1, 2 and so on."""
    return info.x_axis.scale != SCALE_DATE and np.array_equal(info.x, np.arange(len(info.x)))


def states_x(added: Dataset) -> bool:
    """Whether the file says where its samples are, rather than the reader having counted them."""
    if added.axes:
        return [axis.name for axis in added.axes] != [str(n) for n in range(len(added.axes))]
    is_named = any(
        c.option == "xColumn" and c.explanation.startswith("x is") for c in added.reading
    )
    return is_named or not counts_samples(added)


def given_x(texts: Sequence[str], stored: Dataset, added: Dataset, zone: str) -> Doubles:
    """The option `x` as numbers."""
    if stored.axes or states_x(added):
        raise invalid("x", "The file says itself where its samples are; leave out `x`.")
    if len(texts) != added.sample_count:
        raise invalid("x", f"The file has {added.sample_count:,} samples, not {len(texts):,}.")
    is_dated = stored.x_axis.scale == SCALE_DATE

    def number(text: str) -> float:
        try:
            if not is_dated:
                return float(text)
            time = datetime.fromisoformat(text)
            return time.replace(tzinfo=time.tzinfo or zone_named(zone, "timeZone")).timestamp()
        except (ValueError, OverflowError):
            expected = "date such as 2025-03-01" if is_dated else "number"
            raise invalid("x", f"{quoted(text)} is no {expected}.") from None

    x = np.array([number(text) for text in texts])
    if not (np.isfinite(x).all() and (np.diff(x) > 0).all()):
        raise invalid("x", "They must be finite and increasing.")
    return x


def check_x_alike(stored: Dataset, added: Dataset) -> None:
    kinds = ["dates" if one.x_axis.scale == SCALE_DATE else "numbers" for one in (stored, added)]
    if kinds[0] != kinds[1]:
        raise mismatch("The dataset's x is {}, but the file's is {}.".format(*kinds))
    units = [unit_of(one.x_axis) for one in (stored, added)]
    if all(units) and units[0] != units[1]:
        problem = "The dataset's x is in {}, but the file's is in {}; convert it first."
        raise mismatch(problem.format(*map(quoted, units)))


def by_x(stored: Dataset, x: Doubles, max_gap: float) -> SampleMatch:
    """Beyond the stored samples, a step of more than `max_gap` gets a gap in its middle."""
    known = np.array(stored.x)
    is_dated = stored.x_axis.scale == SCALE_DATE
    x = x if is_dated else _snapped(x, known)
    merged = np.union1d(known, x)
    is_beyond = (merged[1:] > known[-1]) | (merged[:-1] < known[0])
    merged = with_middles(merged, np.flatnonzero(is_beyond & (np.diff(merged) > max_gap)) + 1)
    warning = _zone_warning(known, x) if is_dated else ""
    return SampleMatch(merged, merged.searchsorted(known), merged.searchsorted(x), warning)


def by_name(stored: Dataset, names: Sequence[str]) -> SampleMatch:
    """New axes come after the stored ones."""
    places = {axis.name: place for place, axis in enumerate(stored.axes)}
    added = np.array([places.setdefault(name, len(places)) for name in names])
    return SampleMatch(np.arange(len(places), dtype=float), np.arange(len(stored.axes)), added)


def spelled_sample(info: Dataset, sample: int) -> str:
    if info.axes:
        return f"on the axis {quoted(info.axes[sample].name)}"
    if info.x_axis.scale != SCALE_DATE:
        return f"at x = {info.x[sample]:.15g}"
    time = f"{np.datetime64(round(info.x[sample]), 's')}Z"
    return f"at x = {time.removesuffix('T00:00:00Z')}"


def _snapped(x: Doubles, known: Doubles) -> Doubles:
    """With stored positions for those that differ from one by rounding alone."""
    nearest = known[np.searchsorted(known[1:] / 2 + known[:-1] / 2, x)]
    with np.errstate(over="ignore"):
        is_single = (np.float32(x) == nearest) | (np.float32(nearest) == x)
    is_same = np.isclose(x, nearest, rtol=1e-14, atol=0) | (is_single & (x % 1 > 0))
    snapped = np.where(is_same, nearest, x)
    return snapped if (np.diff(snapped) > 0).all() else x


def _zone_warning(known: Doubles, x: Doubles) -> str:
    """For days that start at another hour, as when the file was written in another time zone."""
    if len(known) < 2 or len(hours := np.unique(known % DAY)) > 2:
        return ""
    shifts = np.abs((x[:, np.newaxis] - hours + DAY / 2) % DAY - DAY / 2).min(axis=1)
    if shifts.min() == 0 or np.diff(known).min() < DAY - HOUR:
        return ""
    return (
        f"The file's times are {shifts.min() / HOUR:g} h off the dataset's time of day. If it is "
        "in another time zone, name that in `timeZone`."
    )
