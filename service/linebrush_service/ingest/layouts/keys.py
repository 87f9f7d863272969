"""Finding the columns of ids and of x that would make a sheet long."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import polars as pl

from linebrush_service.ingest.layouts.roles import (
    Roles,
    clock_after,
    has_row_ids,
    is_filled,
    is_id_column,
    is_whole,
    joined_ids,
)
from linebrush_service.ingest.names import hints_at_x, names_progress, names_x
from linebrush_service.ingest.reading import listed, question
from linebrush_service.ingest.sheet import Sheet

_MOST_CANDIDATES = 5
_MOSTLY = 0.8
_MOST_COLUMNS = 100
_FEWEST_SCALE_STEPS = 8


class Keys(NamedTuple):
    ids: list[int]
    x: int


def long_keys(sheet: Sheet, given: Roles) -> Keys:
    """For a sheet that is known to be long."""
    if not (given.ids and given.x is not None) and (keys := find_keys(sheet, given)):
        return keys
    free = [column for column in given.free if column not in given.values]
    xs = [given.x] if given.x is not None else _likely_x(sheet, free)
    ids = given.ids or [c for c in free if c not in xs[:1] and _is_name(sheet, c)][:1]
    if len(sheet.columns) == 3:  # The customary order
        ids = ids or [column for column in free if column not in xs[:1]][:1]
        xs = xs or [column for column in free if column not in ids][:1]
    for option, found, what in (("idColumns", ids, "the ids"), ("xColumn", xs, "x")):
        if not found:
            names = [sheet.names[column] for column in free]
            problem = f"Which column holds {what}? Give one of {listed(names)} as `{option}`."
            raise question(option, problem, names)
    return Keys(ids, xs[0])


def find_keys(sheet: Sheet, given: Roles) -> Keys | None:
    """Ids that repeat, and an x that each of them has about once."""
    free = [column for column in given.free if column not in given.values]
    xs = [given.x] if given.x is not None else _likely_x(sheet, free)
    is_narrow = len(sheet.columns) == 3
    if not xs and (is_narrow or (len(sheet.columns) <= 6 and sheet.has_header)):
        xs = [column for column in free[-2::-1] if sheet.kind(column) == "number"]
    if len(free) <= _MOST_COLUMNS:
        xs = list(dict.fromkeys(xs + [c for c in free if given.x is None and _is_scale(sheet, c)]))
    counter = _Counter(sheet)
    best: tuple[float, Keys] | None = None
    for x in xs[:_MOST_CANDIDATES]:
        others = [c for c in free if c not in (x, clock_after(sheet, x))]
        for ids in [given.ids] if given.ids else _id_candidates(sheet, others, x, given):
            share = _fit(sheet, counter, Keys(ids, x), given)
            if share == 1:
                return Keys(ids, x)
            # A further column must settle real repeats, not just a few duplicate rows.
            if share and (best is None or share > best[0]):
                best = share, Keys(ids, x)
            if best and best[0] >= _MOSTLY and len(ids) > len(best[1].ids):
                break
    return best and best[1]


class _Counter:
    """How many different rows some columns have."""

    def __init__(self, sheet: Sheet) -> None:
        self._hashes = cache(lambda column: sheet.cells(column).hash().alias(str(column)))
        self.distinct = cache(self._distinct)

    def _distinct(self, *columns: int) -> int:
        return pl.DataFrame([self._hashes(column) for column in columns]).hash_rows().n_unique()


def _likely_x(sheet: Sheet, free: Sequence[int]) -> list[int]:
    if len(free) > _MOST_COLUMNS:
        return []
    dates = [c for c in free if sheet.kind(c) == "date" and is_filled(sheet, c)]
    return dates + [c for c in free if sheet.kind(c) == "number" and names_x(sheet.header[c])]


def _is_name(sheet: Sheet, column: int) -> bool:
    return is_id_column(sheet, column) or sheet.kind(column) == "text" or sheet.is_code(column)


def _is_scale(sheet: Sheet, column: int) -> bool:
    """Whether its name could be an x's, and it has more values than a setting has."""
    if sheet.kind(column) != "number" or not hints_at_x(sheet.header[column]):
        return False
    return sheet.cells(column).n_unique() >= _FEWEST_SCALE_STEPS


def _is_setting(sheet: Sheet, column: int) -> bool:
    """Whether its numbers take only a few values, as a dose or a learning rate does."""
    cells = sheet.cells(column).head(10_000)
    return not cells.has_nulls() and 3 * cells.n_unique() <= len(cells)


def _is_often_empty(sheet: Sheet, column: int) -> bool:
    return sheet.text(column).null_count() > 1


def _id_candidates(sheet: Sheet, others: Sequence[int], x: int, given: Roles) -> list[list[int]]:
    """Single columns before combinations, and named ones before others."""
    names = [column for column in others if _is_name(sheet, column)]
    names.sort(key=lambda column: not is_id_column(sheet, column))
    numeric = [c for c in others if c not in names and sheet.kind(c) == "number"]
    counts = [c for c in numeric[:_MOST_CANDIDATES] if is_whole(sheet, c)]
    # Without a plain x, a grid of settings is a sweep, whose every row is a line.
    is_time = x == given.x or sheet.kind(x) == "date" or names_progress(sheet.header[x])
    if is_time or _is_scale(sheet, x):
        counts += [
            c for c in numeric[:_MOST_CANDIDATES] if c not in counts and _is_setting(sheet, c)
        ]
    every = (names + counts)[:_MOST_CANDIDATES]
    groups = [list(group) for size in (1, 2, 3) for group in combinations(every, size)]
    # A column that is often empty, as a province is, needs another to name every line.
    gappy = {column for column in names[:_MOST_CANDIDATES] if _is_often_empty(sheet, column)}
    groups.sort(key=gappy.issuperset)
    spare = 0 if given.values else 1
    return [sorted(g) for g in groups if len(set(others) - set(g)) >= spare]


def _fit(sheet: Sheet, counter: _Counter, keys: Keys, given: Roles) -> float:
    """The share of rows with an id and x of their own, or 0 if the sheet is not long by them."""
    clock = clock_after(sheet, keys.x)
    x = [keys.x] if clock is None else [keys.x, clock]
    rows, lines, xs = sheet.row_count, counter.distinct(*keys.ids), counter.distinct(*x)
    if lines == rows:
        return 0
    pairs = counter.distinct(*keys.ids, *x)
    share, is_dense = pairs / rows, lines * xs <= 2 * pairs and lines > 1 and xs > 1
    rest = [c for c in given.values or given.free if c not in (*keys.ids, *x)]
    measures = sum(sheet.kind(c) == "number" and not is_id_column(sheet, c) for c in rest)
    is_time = keys.x == given.x or sheet.kind(keys.x) == "date" or names_x(sheet.header[keys.x])
    if has_row_ids(sheet) and measures != 1 and not (given.ids or (is_dense and pairs > 16)):
        return 0
    if _is_customary(sheet, keys) and 3 * lines <= pairs and share >= _MOSTLY:
        return share
    if not is_time or not all(c in given.ids or _is_name(sheet, c) for c in keys.ids):
        # Only the pattern speaks for it, so that must be plain: a grid with no cell twice.
        # Or runs of different lengths, each in the order of time.
        are_runs = is_time and share == 1 and max(5 * lines, 1.3 * xs) <= pairs
        is_grid = is_dense and max(4, 1.5 * lines, 1.5 * xs) <= pairs
        is_grid = is_grid and (measures == 1 or is_time or _is_scale(sheet, keys.x))
        is_grid = is_grid or (are_runs and _rises(sheet, keys))
        return share if is_grid and measures and share >= (0.95 if is_time else 1) else 0
    if len(keys.ids) > 1:
        return share if share >= _MOSTLY and measures and pairs >= 2 * lines and xs < pairs else 0
    is_named = is_id_column(sheet, keys.ids[0]) or bool(given.ids)
    if measures <= 1 and len(rest) == 1:
        is_ordered = sheet.kind(keys.x) == "date" or is_named or xs < pairs or _rises(sheet, keys)
        return share if pairs > lines and is_ordered and (share > 0.3 or is_named) else 0
    is_shared = xs <= 0.75 * pairs
    is_own = (is_named and lines > 1) or (measures == 1 and _rises(sheet, keys))
    fits = share >= _MOSTLY and pairs >= 1.5 * lines and (is_shared or is_own)
    return share if fits and (measures or is_dense) else 0


def _is_customary(sheet: Sheet, keys: Keys) -> bool:
    """Whether the ids come first, and then an x that is called nothing but a time or the like."""
    name = sheet.header[keys.x]
    is_plain = name.isalpha() and name.lower() != "x" and names_x(name.lower())
    return [*keys.ids, keys.x] == sheet.columns[:-1] and len(keys.ids) == 1 and is_plain


def _rises(sheet: Sheet, keys: Keys) -> bool:
    """Whether each id's rows come in the order of x."""
    frame = pl.DataFrame(
        {"id": joined_ids(sheet, keys.ids), "x": sheet.numbers_where_readable(keys.x)}
    )
    return bool(frame.select((pl.col("x").diff().over("id") > 0).all()).item())
