"""The quick ways of reading a request with many points tell what the plain ones do."""

import json
import struct

import pytest

from linebrush.shared.json_form import JsonFormError, from_json
from linebrush.v1.brush_pb2 import Point
from linebrush.v1.selection_pb2 import SelectRequest
from linebrush_service.calls.validation import validate
from linebrush_service.core.errors import ServiceError
from linebrush_service.core.limits import Limits
from linebrush_service.transport.http.json_bodies import json_document


def lassos(count):
    points = [{"x": n / 7, "y": -n} for n in range(count)]
    return {"dataset": "d", "steps": [{"add": {"lasso": {"points": [*points]}}} for _ in range(20)]}


def read(document):
    parsed = json_document(json.dumps(document), SelectRequest.DESCRIPTOR, Limits())
    return from_json(parsed, SelectRequest())


def test_long_json_is_read_as_short_json_is():
    document = lassos(500)
    assert read(document) == from_json(document, SelectRequest())
    document["steps"][3]["add"]["lasso"]["points"][499] = {"x": 1, "y": [2]}
    with pytest.raises(JsonFormError, match=r"steps\[3\].add.lasso.points\[499\].y"):
        read(document)
    with pytest.raises(ServiceError, match="4,096"):
        read(lassos(4097))


@pytest.mark.parametrize(
    ("point", "reason"),
    [
        (Point(x=1), "MISSING_FIELD"),
        (Point(x=1, y=float("nan")), "INVALID_FIELD"),
        (Point(x=float("inf"), y=-float("inf")), "INVALID_FIELD"),
        (Point.FromString(struct.pack("<BdBd", 0x09, 1, 0x19, 2)), "UNKNOWN_FIELD"),
        (Point.FromString(struct.pack("<BdBdBd", 0x09, 1, 0x11, 2, 0x19, 3)), "UNKNOWN_FIELD"),
    ],
)
def test_a_bad_point_among_sound_ones_is_named(point, reason):
    request = from_json(lassos(5), SelectRequest())
    points = request.steps[0].add.lasso.points
    points.add(x=1e308, y=1e308)
    validate(request, Limits())
    points.append(point)
    with pytest.raises(ServiceError, match=r"points\[6\]") as refusal:
        validate(request, Limits())
    assert refusal.value.reason == reason
