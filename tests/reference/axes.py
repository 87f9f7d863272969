"""Parallel axes as a layout shows them, and a small table to try that on."""

import numpy as np
import pyarrow as pa

NAMES = ["start", "wait", "cost", "team", "score"]
TEAMS = ["billing", "repairs", "sales"]


def calls(count=3000, seed=2):
    """A date, a skewed, a logarithmic and a categorical axis, and one with gaps."""
    rng = np.random.default_rng(seed)
    wait, team = rng.gamma(2, 40, count), rng.choice(3, count, p=[0.5, 0.3, 0.2])
    score = np.clip(9 - wait / 40 + rng.normal(0, 1, count), 0, 10)
    score[rng.random(count) < 0.1] = np.nan
    start = 1_700_000_000 + rng.integers(0, 5 * 86_400, count)
    return np.column_stack([start, wait, rng.lognormal(team, 0.6), team, score])


def table_of(values):
    columns = dict(zip(NAMES, values.T, strict=True))
    columns["start"] = columns["start"].astype("datetime64[s]")
    columns["team"] = np.array(TEAMS)[columns["team"].astype(int)]
    return pa.table(columns)


def heights(values, layout):
    """Each line's y on each shown axis; `layout` is in its JSON form."""
    columns = []
    for axis in layout.get("axes") or [{"axis": name} for name in NAMES]:
        column = values[:, NAMES.index(axis["axis"])]
        straight = np.log if axis.get("logarithmic", axis["axis"] == "cost") else np.asarray
        low = straight(axis.get("min", np.nanmin(column)))
        high = straight(axis.get("max", np.nanmax(column)))
        columns.append((straight(column) - low) / (high - low))
    return np.nan_to_num(np.column_stack(columns), nan=layout.get("missingY", np.nan))


def in_ranges(values, ranges):
    inside = np.ones(len(values), bool)
    for condition in ranges["axes"]:
        column = values[:, NAMES.index(condition["axis"])]
        met = np.isin(column, [TEAMS.index(name) for name in condition.get("categories", [])])
        for interval in condition.get("intervals", []):
            met |= (column >= interval.get("min", -np.inf)) & (
                column <= interval.get("max", np.inf)
            )
        inside &= met | (np.isnan(column) & condition.get("missing", False))
    return inside
