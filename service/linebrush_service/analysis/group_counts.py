"""The numbers of a histogram or a bar chart: a selection against the whole, stacked or not."""

import math
from collections.abc import Hashable, Sequence
from hashlib import blake2b

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, Variable
from linebrush.v1.group_count_pb2 import CountGroupsResponse, GroupCount
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.lines import Mask
from linebrush_service.core.colours import category_colour
from linebrush_service.core.selection import Selection
from linebrush_service.grouping.groupings import Groups
from linebrush_service.grouping.quantities import Column

_EDGES_AT_ONCE, _MASKS_AT_ONCE = 4097, 64  # What `count_below` takes


def group_counts(
    selection: Selection, groups: Groups, stack: Groups | None, dark: bool = False
) -> CountGroupsResponse:
    layers = _layers(selection, stack)
    runs, present = _count_runs(selection, groups, stack, [mask for mask, _ in layers])
    ends = np.cumsum(np.pad(runs, ((0, 0), (1, 0))), axis=1)
    inside = np.diff(ends[:, groups.starts], axis=1)
    sizes = np.array([size for _, size in layers])
    # Shaped (groups and other and missing, selection and whole, total and each of the stack)
    table = np.column_stack([inside, present - ends[:, -1], sizes - present])
    table = table.reshape(-1, 2, table.shape[1]).transpose(2, 1, 0)
    if stack is not None:
        table = np.dstack([table, table[..., 0] - table[..., 1:].sum(axis=2)])
    *bars, other, missing = (
        GroupCount(
            count=ours[0],
            dataset_count=whole[0],
            stack_counts=ours[1:],
            stack_dataset_counts=whole[1:],
        )
        for ours, whole in table.tolist()
    )
    if groups.column.scale == SCALE_CATEGORICAL:
        for bar, start, stop in zip(bars, groups.starts[:-1], groups.starts[1:], strict=True):
            bar.category_counts.extend(runs[0, start:stop].tolist())
            bar.category_dataset_counts.extend(runs[1, start:stop].tolist())
    for bar, colours in zip(bars, _colours(groups, dark), strict=False):
        bar.category_colors.extend(colours)
    return CountGroupsResponse(
        grouping=groups.grouping,
        groups=bars,
        other=other,
        missing=missing,
        variable=_described(groups.column),
        whole_numbers=groups.column.whole,
        stack=None if stack is None else stack.grouping,
        stack_variable=None if stack is None else _described(stack.column),
        stack_whole_numbers=stack is not None and stack.column.whole,
        stack_colors=[] if stack is None else [colours[0] for colours in _colours(stack, dark)],
    )


def _colours(groups: Groups, dark: bool) -> list[list[str]]:
    """Of each group's categories; empty for bins."""
    places = groups.category_places() or []
    own = groups.column.colours
    return [
        [own[place] if place < len(own) else category_colour(place, dark) for place in group]
        for group in places
    ]


def _layers(selection: Selection, stack: Groups | None) -> list[tuple[Mask, int]]:
    """The selected lines and all lines, and then both in each group of the stack, with sizes."""
    lines = selection.dataset.lines
    totals = [(selection.mask, selection.count), (lines.all_lines(), lines.line_count)]
    if stack is None:
        return totals
    key = _stack_key(stack)

    def divide() -> list[tuple[Mask, int]]:
        wholes = selection.dataset.cache.remember(
            key, lambda: [stack.mask([group]) for group in range(len(stack))]
        )
        pairs = [(lines.combine(selection.mask, "intersection", one), one) for one in wholes]
        return [(mask, lines.count(mask)) for pair in pairs for mask in pair]

    return totals + selection.remember(key, divide)


def _stack_key(stack: Groups | None) -> Hashable:
    if stack is None:
        return None
    return "stack", stack.column.key, stack.grouping.SerializeToString()


def _count_runs(
    selection: Selection, groups: Groups, stack: Groups | None, masks: Sequence[Mask]
) -> tuple[Integers, Integers]:
    """For each mask, its entries in each run, and how many entries it has."""
    edges = np.unique(np.concatenate([groups.lows, groups.highs, [math.inf]]))
    # Merging and splitting categories keeps the edges, and so counts nothing again.
    key = "below", groups.column.key, blake2b(edges.tobytes()).digest(), _stack_key(stack)
    below = selection.remember(key, lambda: _count_below(groups.column, masks, edges))
    runs = below[:, edges.searchsorted(groups.highs)] - below[:, edges.searchsorted(groups.lows)]
    return runs, below[:, -1]


def _count_below(column: Column, masks: Sequence[Mask], edges: Doubles) -> Integers:
    count, vector = column.dataset.lines.count_below, column.vector
    parts = [edges[at : at + _EDGES_AT_ONCE] for at in range(0, len(edges), _EDGES_AT_ONCE)]
    batches = [masks[at : at + _MASKS_AT_ONCE] for at in range(0, len(masks), _MASKS_AT_ONCE)]
    return np.vstack([np.hstack([count(vector, some, part) for part in parts]) for some in batches])


def _described(column: Column) -> Variable:
    variable = Variable(name=column.name, scale=column.scale)
    if column.scale == SCALE_CATEGORICAL:
        variable.category_count = len(column.categories)
    elif (extent := column.extent()).size:
        variable.min, variable.max = column.to_values([extent.low, extent.high])
    return variable
