"""Counting the lines of groups."""

from linebrush.v1.group_count_pb2 import CountGroupsRequest, CountGroupsResponse
from linebrush.v1.render_pb2 import THEME_DARK
from linebrush_service.analysis.group_counts import group_counts
from linebrush_service.calls.context import Context
from linebrush_service.calls.operation import handles
from linebrush_service.grouping.groupings import STACKS, groups_of
from linebrush_service.recipes.interpreter import evaluate_or_all, with_classes


@handles("CountGroups")
def count_groups(context: Context, request: CountGroupsRequest) -> CountGroupsResponse:
    selection = evaluate_or_all(context.form(request), request.steps)
    selection = with_classes(selection, request.classes)
    groups, stack = groups_of(selection, request.grouping), None
    context.settings.check("max_points", len(groups.lows), "bins or categories", "grouping")
    if request.HasField("stack"):
        stack = groups_of(selection, request.stack, "stack", STACKS)
        context.settings.check("max_groups", len(stack), "groups", "stack")
    return group_counts(selection, groups, stack, dark=request.theme == THEME_DARK)
