"""From a request's sides and groups to masks and vectors."""

import math
from dataclasses import replace
from itertools import pairwise

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_DATE
from linebrush.v1.grouping_pb2 import Grouping
from linebrush.v1.vplot_pb2 import Comparison, ComparisonSide
from linebrush_service.core.errors import invalid, quoted, within
from linebrush_service.core.limits import Limits
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.selection import Selection
from linebrush_service.grouping.groupings import Defaults, Groups, groups_of
from linebrush_service.grouping.quantities import Column, resolve
from linebrush_service.recipes.interpreter import evaluate_or_all, refined_selection, with_classes
from linebrush_service.vplots.side import Side
from linebrush_service.vplots.ticks import edge_texts, number_text

_OPEN_GROUPING = Defaults(bins=4, categories=12)


def sides_of(dataset: ResidentDataset, comparison: Comparison, limits: Limits) -> list[Side]:
    given = list(comparison.sides) or [ComparisonSide()]
    selections = []
    for number, side in enumerate(given):
        with within(f"sides[{number}]"):
            selections.append(evaluate_or_all(dataset, side.steps))
    centre = refined_selection(selections[0], given[0].steps)
    centre = with_classes(centre, comparison.classes)
    columns = [_column(centre, comparison, side, number) for number, side in enumerate(given)]
    names = _names(given, selections, columns)
    sides = [
        Side(name, column, selection.key, selection.mask, _is_normalized(column, comparison))
        for name, column, selection in zip(names, columns, selections, strict=True)
    ]
    if comparison.HasField("group_by"):
        sides = _split(sides, centre, comparison.group_by, limits)
    if len(sides) < 2:
        field = "groupBy" if comparison.HasField("group_by") else "sides"
        problem = f"A comparison needs at least two sides or groups, and this has {len(sides)}."
        raise invalid(field, problem, "TOO_FEW_SIDES")
    return sides


def label_of(column: Column) -> str:
    """A sample that has a date goes by that."""
    info = column.dataset.info
    match column.key:
        case (("sample", int(sample)), _) if not info.axes and info.x_axis.scale == SCALE_DATE:
            return edge_texts([info.x[sample]], SCALE_DATE)[0]
    return column.name


def _is_normalized(column: Column, comparison: Comparison) -> bool:
    if not comparison.normalize or column.scale == SCALE_CATEGORICAL:
        return False
    if column.extent().high - column.extent().low == math.inf:
        raise invalid("normalize", f"The range of {quoted(column.name)} is too wide for that.")
    return True


def _column(centre: Selection, comparison: Comparison, side: ComparisonSide, number: int) -> Column:
    if side.HasField("quantity"):
        return resolve(centre, side.quantity, f"sides[{number}].quantity")
    if not comparison.HasField("quantity"):
        raise invalid("quantity", "It is required, unless every side has one.", "MISSING_FIELD")
    return resolve(centre, comparison.quantity)


def _names(
    given: list[ComparisonSide], selections: list[Selection], columns: list[Column]
) -> list[str]:
    """By default, what sets each apart from the others."""
    pairs = list(zip(given, selections, strict=True))
    recipes = list(dict.fromkeys(selection.key for side, selection in pairs if side.steps))
    lines_differ = len({selection.key for selection in selections}) > 1
    columns_differ = len({column.key for column in columns}) > 1
    names = []
    for (side, selection), column in zip(pairs, columns, strict=True):
        lines = "Selection" if side.steps else "All lines"
        if side.steps and len(recipes) > 1:
            lines += f" {recipes.index(selection.key) + 1}"
        parts = [lines] * (lines_differ or not columns_differ) + [label_of(column)] * columns_differ
        names.append(side.name or ", ".join(parts))
    return names


def _split(sides: list[Side], centre: Selection, grouping: Grouping, limits: Limits) -> list[Side]:
    groups = groups_of(centre, grouping, "groupBy", _OPEN_GROUPING)
    limits.check("max_vplot_sides", len(sides) * len(groups), "sides", "groupBy")
    is_open = not (grouping.edges or grouping.categories or grouping.count)
    lines, key = centre.dataset.lines, (groups.column.key, groups.grouping.SerializeToString())
    masks = [groups.mask([number]) for number in range(len(groups))]
    places = groups.category_places() if len(sides) == 1 else None
    parts = []
    for side in sides:
        for number, name in enumerate(_group_names(groups)):
            mask = lines.combine(side.mask, "intersection", masks[number])
            label = f"{side.name}, {name}" if len(sides) > 1 else name
            if not is_open or lines.count(mask):
                part = replace(side, name=label, key=(side.key, key, number), mask=mask)
                parts.append(_coloured(part, groups.column, places[number][0]) if places else part)
    return parts


def _coloured(side: Side, column: Column, place: int) -> Side:
    """The side in the colour of the column's category at this place."""
    own = column.colours[place] if place < len(column.colours) else ""
    return replace(side, colour_place=place, colour=own)


def _group_names(groups: Groups) -> list[str]:
    if groups.grouping.categories:
        return [" + ".join(group.names) for group in groups.grouping.categories]
    edges = list(groups.grouping.edges)
    is_whole = groups.column.whole and all(edge.is_integer() and abs(edge) < 1e9 for edge in edges)
    if not (edges and is_whole) or groups.column.scale == SCALE_DATE:
        texts = edge_texts(edges, groups.column.scale)
        return [f"{low} to {high}" for low, high in pairwise(texts)]
    # Whole numbers go by the first and last in each bin. Only the last bin can hold its upper edge.
    lasts = [edge - 1 for edge in edges[1:]]
    if groups.column.extent().high >= edges[-1]:
        lasts[-1] = edges[-1]
    return [
        " to ".join(number_text(end, 1) for end in sorted({first, last}))
        for first, last in zip(edges[:-1], lasts, strict=True)
    ]
