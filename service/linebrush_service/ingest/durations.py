"""Lengths of time as pandas, Python, ISO 8601 and people write them, in seconds."""

import polars as pl

from linebrush_service.ingest.names import names_duration

_AMOUNT = r"\d+(?:\.\d+)?"
_CLOCK = (
    r"^(?:(?P<d>-?\d+)(?: days?,? \+?|\.)|(?P<minus>-))?"
    rf"(?P<h>\d+):(?P<m>[0-5]\d)(?::(?P<s>{_AMOUNT}))?$"
)
_ISO = (
    rf"^(?P<minus>-)?P(?:(?P<d>{_AMOUNT})D)?"
    rf"(?:T(?:(?P<h>{_AMOUNT})H)?(?:(?P<m>{_AMOUNT})M)?(?:(?P<s>{_AMOUNT})S)?)?$"
)
_UNITS = (
    rf"^(?P<minus>-)?(?:(?P<d>{_AMOUNT}) ?(?:d|days?) ?)?(?:(?P<h>{_AMOUNT}) ?(?:h|hr|hours?) ?)?"
    rf"(?:(?P<m>{_AMOUNT}) ?(?:m|mins?) ?)?(?:(?P<s>{_AMOUNT}) ?(?:s|secs?) ?)?"
    rf"(?:(?P<ms>{_AMOUNT}) ?ms)?$"
)
_SECONDS = {"d": 86_400, "h": 3600, "m": 60, "s": 1, "ms": 0.001}
# Unlike 10:30:00, which may be a time of day, and 3d, which may be a name
_UNMISTAKABLE = r"\d days?\b|^P.*\d[DHMS]$|\d ?[dhm][a-z]* ?\d|^(-|2[5-9]|[3-9]\d|\d{3}).*:.*:"


def parse_durations(cells: pl.Series, probe: pl.Series, name: str) -> pl.Series | None:
    """The seconds of each cell, or None unless most are durations. `probe` has a few of them."""
    # Without seconds, a clock could show hours and minutes, or minutes and seconds.
    if probe.str.contains(r"^\d+:\d+$").any() or not _is_mostly(_seconds(probe), probe):
        return None
    has_units = probe.str.contains(r"\d(s|ms|h|min)$").all() and len(probe) > 2
    is_named = names_duration(name) or (has_units and "time" in name.lower())
    if not is_named and not cells.str.contains(_UNMISTAKABLE).any():
        return None
    seconds = _seconds(cells)
    return seconds if _is_mostly(seconds, cells) else None


def _is_mostly(seconds: pl.Series, cells: pl.Series) -> bool:
    return seconds.count() >= 0.8 * cells.count()


def _seconds(cells: pl.Series) -> pl.Series:
    seconds = pl.Series(dtype=pl.Float64).extend_constant(None, len(cells))
    for form in (_CLOCK, _ISO, _UNITS):
        fields = cells.str.extract_groups(form).struct.unnest()
        terms = [pl.col(f).cast(pl.Float64) * _SECONDS[f] for f in fields.columns if f != "minus"]
        sign = pl.when(pl.col("minus").is_null()).then(1).otherwise(-1)
        has_amount = pl.any_horizontal(term.is_not_null() for term in terms)
        total = fields.select(pl.when(has_amount).then(sign * pl.sum_horizontal(terms)))
        seconds = seconds.fill_null(total.to_series())
    return seconds
