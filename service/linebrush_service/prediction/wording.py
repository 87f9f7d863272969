"""Places and numbers as a person would say them.

A series has only one y, so its name is left out; on a transformed form it would fill the line.
"""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from linebrush.shared.dates import EPOCH
from linebrush.v1.dataset_pb2 import SCALE_DATE, SCALE_LOG, Variable
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.times import DAY
from linebrush_service.models.features import numeric_samples
from linebrush_service.prediction.scopes import MOST_PAIRED_AXES, Scope

YEAR = 365 * DAY
MONTH = 28 * DAY
ROUGH_PARTS = 60  # A rough place is told to within this part of all x.
NEIGHBOURS = 3  # On either side of a sample; their spacing says how precise its place must be
DIGITS = 3  # Of a value, counted from the first in which values differ


class Place(NamedTuple):
    """A sample of a series, such as "in" and "March 2011"."""

    preposition: str
    name: str

    def __str__(self) -> str:
        return f"{self.preposition} {self.name}"


def place_of(dataset: ResidentDataset, sample: int, rough: bool = False) -> Place:
    """Where the sample is, told apart from its neighbours unless it may be `rough`."""
    axis, x = dataset.info.x_axis, float(dataset.x[sample])
    near = dataset.x[max(sample - NEIGHBOURS, 0) : sample + NEIGHBOURS + 1]
    spacing = float(np.diff(near).min()) if len(near) > 1 else DAY
    if moment := _moment(x, axis):
        span = float(dataset.x[-1] - dataset.x[0])
        precision = max(spacing, span / ROUGH_PARTS) if rough else spacing
        return _date(moment, precision, with_year=span > YEAR / 2)
    number = _coordinate(dataset, sample)
    if axis.name.lower() == "year":
        return Place("in", number)
    if axis.unit:
        return Place("at", f"{number} {axis.unit}")
    return Place("at", f"{axis.name} {number}".lstrip())


def scope_words(dataset: ResidentDataset, scope: Scope) -> str:
    """A phrase such as "overall", "from March 2011 to May 2012" or "in mass and length"."""
    if axes := dataset.info.axes:
        if len(scope) <= MOST_PAIRED_AXES:
            return "in " + listed([axes[j].name for j in scope])
        is_every = len(scope) == len(numeric_samples(dataset, range(len(axes))))
        return "overall" if is_every else f"on the {len(scope)} brushed axes"
    if len(scope) == len(dataset.x):
        return "overall"
    if len(scope) == 1:
        return str(place_of(dataset, scope[0]))
    first, last = (place_of(dataset, j, rough=True).name for j in (scope[0], scope[-1]))
    axis = dataset.info.x_axis
    if axis.scale != SCALE_DATE:  # The unit or the name is said once.
        if axis.unit:
            first = _coordinate(dataset, scope[0])
        else:
            last = _coordinate(dataset, scope[-1])
    return f"from {first} to {last}"


def level_words(dataset: ResidentDataset, sample: int, level: str) -> str:
    """Such as "high mass" on a parallel axis, or "high in March 2011" in a series."""
    if dataset.info.axes:
        return f"{level} {dataset.info.axes[sample].name}"
    return f"{level} {place_of(dataset, sample, rough=True)}"


def value_words(value: float, axis: Variable) -> str:
    """The value, with only the digits that matter on its axis."""
    if moment := _moment(value, axis):
        return _date(moment, (axis.max - axis.min) / 10**DIGITS, with_year=True).name
    span = axis.max - axis.min
    shared_digits = 0
    if axis.scale != SCALE_LOG and 0 < span < abs(value):
        shared_digits = math.ceil(math.log10(abs(value) / span))
    return f"{float(f'{value:.{DIGITS + shared_digits}g}'):.15g}"


def listed(phrases: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."


def _coordinate(dataset: ResidentDataset, sample: int) -> str:
    """The sample's x, with more digits if a neighbour would otherwise read the same."""
    near = dataset.x[max(sample - 1, 0) : sample + 2]
    x = float(dataset.x[sample])
    if len({f"{one:.5g}" for one in near}) < len(near) or abs(x) >= 1e5:
        return f"{x:.15g}"
    return f"{x:.5g}"


def _moment(seconds: float, axis: Variable) -> datetime | None:
    """None unless the axis has dates and this is one of the years 1 to 9999."""
    try:
        return EPOCH + timedelta(seconds=seconds) if axis.scale == SCALE_DATE else None
    except OverflowError:
        return None


def _date(moment: datetime, precision: float, with_year: bool) -> Place:
    """The moment, to within so many seconds. A time of day goes without its year if it may."""
    if precision >= YEAR:
        return Place("in", str(moment.year))
    if precision >= MONTH:
        return Place("in", f"{moment:%B} {moment.year}")
    day = f"{moment.day} {moment:%B}"
    if precision >= DAY:
        return Place("on", f"{day} {moment.year}")
    digits = "minutes" if precision >= 60 else "seconds" if precision >= 1 else "auto"
    year = f" {moment.year}" if with_year else ""
    return Place("on", f"{day}{year} {moment.time().isoformat(digits)}")
