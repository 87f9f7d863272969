"""Measuring selections and groups."""

from linebrush.v1 import measure_pb2
from linebrush_service.analysis.measures import agreement, group_measures
from linebrush_service.calls.context import Context
from linebrush_service.calls.operation import handles
from linebrush_service.recipes.interpreter import evaluate


@handles("MeasureSelection")
def measure_selection(
    context: Context, request: measure_pb2.MeasureSelectionRequest
) -> measure_pb2.MeasureSelectionResponse:
    dataset = context.resident(request)
    return agreement(evaluate(dataset, request.steps), evaluate(dataset, request.goal, "goal"))


@handles("MeasureGroups")
def measure_groups(
    context: Context, request: measure_pb2.MeasureGroupsRequest
) -> measure_pb2.MeasureGroupsResponse:
    dataset = context.form(request)
    attribute = dataset.attribute(request.attribute, "attribute")
    context.settings.check("max_groups", len(attribute.groups[0]), "groups", "attribute")
    return group_measures(dataset, attribute)
