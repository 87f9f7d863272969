"""Dates and times as people write them, as microseconds since 1970 in UTC."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

import numpy as np
import polars as pl

from linebrush.shared.dates import EPOCH
from linebrush.v1 import reading_pb2
from linebrush_kernels.arrays import Doubles
from linebrush_service.core.errors import quoted
from linebrush_service.core.times import zone_named
from linebrush_service.ingest.reading import Reading, question

MOMENT = pl.Datetime("us", "UTC")

_MONTH_NAMES = (
    "january januar janvier enero|february februar février febrero|march märz mars marzo mrz mär|"
    "april avril abril|may mai mayo|june juni juin junio|july juli juillet julio|"
    "august août agosto|september septembre septiembre sept|october oktober octobre octubre|"
    "november novembre noviembre|december dezember décembre diciembre"
)
MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), 1)
    for name in names.split()
    for spelling in (name, name[:3])
    if spelling != "jui"
}
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONE_HOURS |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ORDERS = {"month_first": "mdy", "day_first": "dmy", "year_first": "ymd"}

_CLOCK = re.compile(
    r"(?:^|[t_]|,? )(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)?"
    rf" ?({'|'.join(_ZONE_HOURS)})? ?(?:([+-])(\d\d?):?(\d\d)?)?(?: utc)?(?= \d{{4}}$|$)"
)
_DOTTED_CLOCK = re.compile(r"(?<=\d[ t])(\d\d?)\.(\d\d)\.(\d\d)$")  # After a date
_OFFSET_FROM_UTC = r":\d\d[.,\d]* ?[+-][0:]*[1-9][\d:]*$"
_NOISE = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(st|nd|rd|th)\b")
_SIGN_OF_DATE = re.compile("|".join([r"\d\D+\d", r"\d{8}", *{month[:3] for month in MONTHS}]))
_THREE_NUMBERS = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)")
_DAYS = [
    re.compile(pattern.replace("~", "[-/., ]{0,2}").replace("MONTH", r"(?P<m>[^\W\d_]{3,10})"))
    for pattern in (
        r"(?P<y>\d{4})[-/.年] ?(?P<m>\d\d?)[-/.月] ?(?P<d>\d\d?)日?",
        r"(?P<y>(?:1[89]|2[01])\d\d)(?P<m>\d\d)(?P<d>\d\d)",
        r"(?P<y>\d{4})(?:[-/]|[- ]?m)(?P<m>\d\d?)",
        r"(?P<m>\d\d?)[-/](?P<y>\d{4})",
        r"(?P<d>\d\d?)~MONTH~(?P<y>\d{4}|\d\d)",
        r"MONTH~(?P<d>\d\d?)[-/., ]{1,2}(?P<y>\d{4}|\d\d)",
        r"MONTH~(?P<y>\d{4})",
        r"MONTH[- ](?P<y>\d\d)",
        r"(?P<y>\d{4})~MONTH(?:~(?P<d>\d\d?))?",
        r"(?P<y>\d{4})~q(?P<q>[1-4])",
        r"q(?P<q>[1-4])~(?P<y>\d{4})",
        r"(?P<y>\d{4})-?w(?P<w>\d\d)(?:-?(?P<d>[1-7]))?",
    )
]


def is_date(cell: str) -> bool:
    if cell.isascii() and not _SIGN_OF_DATE.search(cell.lower()):
        return False  # Quickly, since a header may have a million names such as S123
    return any(_moment(cell, order, UTC) is not None for order in _ORDERS.values())


def are_dotted_times(cells: pl.Series) -> bool:
    """Whether they are times such as 18.00.00. Some of those, such as 18.10.05, are dates too."""
    are_times = cells.str.contains(r"^([01]?\d|2[0-4])\.[0-5]\d\.[0-5]\d$").all()
    return are_times and 5 * sum(_day(cell, "dmy") is None for cell in cells) > len(cells)


def are_days(moments: pl.Series) -> bool:
    """Whether all are at midnight, and so dates without a time of day."""
    return (moments == moments.dt.truncate("1d")).all()


def seconds_of(moments: pl.Series) -> Doubles:
    return np.asarray(moments.cast(pl.Int64).to_numpy() / 1e6)


def zone_of(reading: Reading) -> tzinfo:
    return zone_named(reading.options.time_zone, "timeZone")


def report_zone(reading: Reading) -> None:
    zone = zone_of(reading)
    reading.chose("timeZone", zone, f"Times that name no zone are in {zone}.")


def parse_dates(cells: pl.Series, where: str, reading: Reading) -> pl.Series:
    """Trimmed cells as `MOMENT`; null where they are none. `where` says where they stand."""
    zone, distinct = zone_of(reading), cells.drop_nulls().unique(maintain_order=True)
    report_zone(reading)
    _warn_of_unnamed_zone(distinct, reading)
    moments = _parse_iso(distinct) if zone is UTC else None
    if moments is None:
        texts = distinct.to_list()
        order = _order(texts, where, reading)
        moments = pl.Series([_moment(text, order, zone) for text in texts], dtype=pl.Int64)
    ticks = cells.replace_strict(distinct, moments, default=None, return_dtype=pl.Int64)
    return ticks.cast(pl.Int64).cast(MOMENT)


def _warn_of_unnamed_zone(cells: pl.Series, reading: Reading) -> None:
    """An offset places a time, but does not say whose days it is to be folded into."""
    options = reading.options
    is_in_utc = options.fold and not (options.fold_time_zone or options.time_zone)
    if is_in_utc and cells.str.contains(_OFFSET_FROM_UTC).any():
        reading.warn(
            "The times have offsets from UTC, but are folded by the clock in UTC. "
            "For local time, name the zone in `foldTimeZone`."
        )


def _parse_iso(cells: pl.Series) -> pl.Series | None:
    """The usual case, without a Python call for each of what may be millions of times."""
    if not cells.str.contains(r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d").all():
        return None
    text = cells.str.replace(" ", "T", literal=True).str.replace("Z$", "+00:00")
    for form in ("%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%dT%H:%M:%S%.f%:z"):
        moments = text.str.to_datetime(form, time_unit="us", time_zone="UTC", strict=False)
        if not moments.has_nulls():
            return moments.cast(pl.Int64)
    return None


def _order(cells: Sequence[str], where: str, reading: Reading) -> str:
    days = list(dict.fromkeys(m[0] for cell in cells if (m := _THREE_NUMBERS.match(cell))))
    if not days:
        return "dmy"
    name = reading_pb2.DateOrder.Name(reading.options.date_order)
    name = name.removeprefix("DATE_ORDER_").lower()
    if name not in _ORDERS:
        read = {name: [_day(day, order) for day in days] for name, order in _ORDERS.items()}
        failures = {name: dates.count(None) for name, dates in read.items()}
        fitting = [name for name in _ORDERS if failures[name] == min(failures.values())]
        if "." in days[0] and "day_first" in fitting:  # Nobody puts the month first with points.
            fitting = ["day_first"]
        fitting = [name for name in fitting if name != "year_first"] or fitting
        if read[fitting[0]] != read[fitting[-1]]:
            example = next(day for day in days if _day(day, "dmy") != _day(day, "mdy"))
            problem = (
                f"The dates in {where}, such as {quoted(example)}, could have the day or the month "
                "first. Give `dateOrder=day_first` or `dateOrder=month_first`."
            )
            raise question("dateOrder", problem, ["day_first", "month_first"])
        name = fitting[0]
    explanation = f"Dates such as {quoted(days[0])} have the {name.replace('_', ' ')}."
    reading.chose("dateOrder", name, explanation)
    return _ORDERS[name]


def _moment(cell: str, order: str, zone: tzinfo) -> int | None:
    if not 4 <= len(cell) <= 60:
        return None
    text = " ".join(unicodedata.normalize("NFKC", cell).lower().split())
    text = _DOTTED_CLOCK.sub(r"\1:\2:\3", text)
    hour = minute = second = micro = 0
    try:
        if clock := _CLOCK.search(text):
            text = text[: clock.start()] + text[clock.end() :] or "1970-01-01"
            hour, minute, second = int(clock[1]), int(clock[2]), int(clock[3] or 0)
            micro = int((clock[4] or "")[:6].ljust(6, "0"))
            if clock[5]:
                hour = hour % 12 + 12 * (clock[5] == "p")
            if clock[7]:
                offset = timedelta(hours=int(clock[8]), minutes=int(clock[9] or 0))
                zone = timezone(-offset if clock[7] == "-" else offset)
            elif clock[6]:
                zone = timezone(timedelta(hours=_ZONE_HOURS[clock[6]]))
        if (day := _day(text, order)) is None or hour > 24:
            return None
        moment = datetime(day.year, day.month, day.day, 0, minute, second, micro, zone)
        return (moment + timedelta(hours=hour) - EPOCH) // timedelta(microseconds=1)
    except (ValueError, OverflowError):
        return None


@lru_cache(4096)
def _day(text: str, order: str) -> date | None:
    text = _NOISE.sub("", text)
    if numbers := _THREE_NUMBERS.fullmatch(text):
        fields = dict(zip(order, numbers.group(1, 3, 4), strict=True))
    elif found := next(filter(None, (form.fullmatch(text) for form in _DAYS)), None):
        fields = found.groupdict()
    else:
        return None
    year, day = int(fields["y"]), int(fields.get("d") or 1)
    if len(fields["y"]) <= 2:
        year += 2000 if year < 69 else 1900
    try:
        if "w" in fields:
            return date.fromisocalendar(year, int(fields["w"]), day)
        if "q" in fields:
            return date(year, 3 * int(fields["q"]) - 2, 1)
        return date(year, MONTHS.get(fields["m"]) or int(fields["m"]), day)
    except ValueError:
        return None
