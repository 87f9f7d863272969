"""The brush that takes groups of a histogram or a bar chart."""

import math

from linebrush.v1.grouping_pb2 import GroupBrush
from linebrush.v1.recipe_pb2 import Step
from linebrush_service.core.errors import invalid
from linebrush_service.core.hits import Hits
from linebrush_service.core.selection import Selection
from linebrush_service.grouping.groupings import groups_of


def goes_by_distance(step: Step) -> bool:
    """Such a step refines the selection before it, whatever its action."""
    brushes = step.add, step.remove, step.keep
    return any(
        quantity.HasField("distance")
        for brush in brushes
        for quantity in (brush.group.grouping.quantity, brush.region.x, brush.region.y)
    )


def group(selection: Selection, brush: GroupBrush) -> Hits:
    """It is given the selection so far, to measure distances from."""
    if not (brush.groups or brush.other or brush.missing):
        raise invalid("", "Give groups, other or missing.")
    lines, groups = selection.dataset.lines, groups_of(selection, brush.grouping)
    # Without any value there is nothing to make groups of, and each of them is empty.
    if len(groups) and (last := max(brush.groups, default=0)) >= len(groups):
        raise invalid("groups", f"There is no group {last}; they run from 0 to {len(groups) - 1}.")
    mask = groups.mask(brush.groups if len(groups) else ())
    if brush.other or brush.missing:
        present = lines.between(groups.column.vector, -math.inf, math.inf)
        if brush.other:
            other = lines.combine(present, "difference", groups.mask(range(len(groups))))
            mask = lines.combine(mask, "union", other)
        if brush.missing:
            missing = lines.combine(lines.all_lines(), "difference", present)
            mask = lines.combine(mask, "union", missing)
    return Hits(mask)
