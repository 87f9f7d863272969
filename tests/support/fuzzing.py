"""Hooks that take Schemathesis past validation: a valid request for each RPC, and variations."""

from typing import Any, NamedTuple

import schemathesis
from hypothesis import strategies as st

FILE = b"id,0,1,2\na,1,2,3\nb,3,4,5\n"
STEPS = [{"add": {"rectangle": {"x0": 0, "x1": 5, "y0": 0, "y1": 50}}}]
CLASSES = [{"name": "high", "steps": STEPS}]
MEAN = {"mean": {}}
COMPARISON = {"quantity": MEAN, "sides": [{"name": "high", "steps": STEPS}, {"name": "all"}]}


class Request(NamedTuple):
    body: Any = None
    query: dict[str, Any] | None = None
    path: dict[str, str] | None = None
    dataset: str = "fuzzed"


# What these name is made by the test. Each change has an object that no other call needs.
VALID = {
    "UploadDataset": Request(FILE, {"name": "uploaded"}),
    "AppendDataset": Request(b"id,3\na,7\nb,8\n", dataset="growing"),
    "DeleteDataset": Request(dataset="spare"),
    "SetOwner": Request({"owner": "kept"}),
    "AddUser": Request({"name": "added", "role": "member"}),
    "UpdateUser": Request({"role": "member"}, path={"name": "kept"}),
    "RevokeUser": Request(path={"name": "spare"}),
    "AddClasses": Request({"classes": [{"name": "added", "steps": STEPS}]}),
    "UpdateClass": Request({"revision": 1, "name": "renamed"}, path={"id": "1"}),
    "DeleteClass": Request(query={"revision": 1}, path={"id": "2"}, dataset="axes"),
    "SummarizeClasses": Request({"classes": CLASSES}),
    "SplitSelection": Request({"steps": STEPS, "k": 2}),
    "GetNode": Request(path={"node": "1"}),
    "UpdateNode": Request({"note": "seen"}, path={"node": "1"}),
    "DeleteNode": Request(path={"node": "1"}, dataset="axes"),
    "ClearHistory": Request(dataset="growing"),
    "ExportHistory": Request({"node": "1"}),
    "ImportHistory": Request(
        {
            "format": "linebrush-history",
            "version": 1,
            "steps": STEPS,
            "nodes": [{"id": "1", "stepIndices": [0]}],
        }
    ),
    "ReplayHistory": Request({"target": "axes"}),
    "DescribeAxes": Request({"steps": STEPS}, dataset="axes"),
    "FitAxes": Request({"steps": STEPS}, dataset="axes"),
    "Guide": Request({"axis": "1"}, dataset="axes"),
    "CountGroups": Request({"steps": STEPS, "grouping": {"quantity": MEAN, "count": 3}}),
    "RenderMap": Request({"steps": STEPS, "width": 60, "height": 40}),
    "FindOnMap": Request({"point": {"x": 0, "y": 0}}),
    "FindNearest": Request({"x": 1, "y": 0}),
    "MeasureSelection": Request({"steps": STEPS, "goal": STEPS}),
    "MeasureGroups": Request({"attribute": "group"}),
    "Render": Request({"steps": STEPS, "width": 60, "height": 40}),
    "Compare": Request({"comparison": COMPARISON}),
    "RenderVPlot": Request({"comparison": COMPARISON}),
    **dict.fromkeys(
        ["Select", "Predict", "Export", "ListRows", "RecordNode", "FindNode"],
        Request({"steps": STEPS}),
    ),
}


def valid_request(operation):
    """Those that are not listed need no field."""
    return VALID.get(operation.definition.raw["operationId"], Request())


def valid_case(operation, body_field=None, query_field=None):
    """The operation's valid request, with these fields laid over it."""
    request = valid_request(operation)
    path = {"dataset": request.dataset} if "{dataset}" in operation.path else {}
    parts = {
        "path_parameters": path | (request.path or {}),
        "query": (request.query or {}) | (query_field or {}),
    }
    if isinstance(request.body, bytes):
        parts |= {"body": request.body, "media_type": "application/octet-stream"}
    elif operation.method.upper() == "POST":
        body = (request.body or {}) | (body_field or {})
        parts |= {"body": body, "media_type": "application/json"}
    return operation.Case(**parts)


def one_field_of(generated):
    if not (isinstance(generated, dict) and generated):
        return st.none()
    return st.sampled_from([{name: value} for name, value in generated.items()])


@schemathesis.hook
def before_add_examples(context, examples):
    examples.append(valid_case(context.operation))


@schemathesis.hook
def flatmap_case(context, case):
    """A made-up request nearly always has some fault, which would hide all its other fields."""
    operation = st.just(context.operation)
    varied = st.builds(valid_case, operation, one_field_of(case.body), one_field_of(case.query))
    return varied | st.just(case)


@schemathesis.hook
def before_call(context, case, kwargs):
    """Nearly every made-up name of a dataset would end at a 404."""
    if "dataset" in (case.path_parameters or {}):
        case.path_parameters["dataset"] = valid_request(case.operation).dataset
