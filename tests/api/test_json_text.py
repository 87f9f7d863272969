"""The quick ways of writing a reply give what protobuf's own printer does."""

import json

import pytest
from google.protobuf.json_format import MessageToDict

from linebrush.v1.render_pb2 import RenderResponse
from linebrush.v1.selection_pb2 import SelectResponse
from linebrush.v1.stream_pb2 import BrushResponse
from linebrush_service.transport.http.json_bodies import json_text

EVERY_BYTE = bytes(range(256))
LONG = SelectResponse(
    count=9000, bitmap=EVERY_BYTE, indices=range(9000), ids=['"\\'] * 9000, reports=[{"count": 1}]
)
REPLIES = {
    "empty": SelectResponse(),
    "bitmap alone": SelectResponse(bitmap=b"\xff\xfe"),
    "long lists": LONG,
    "frame": BrushResponse(sequence=3, select=LONG, render=RenderResponse(image=EVERY_BYTE)),
    "frame of empty parts": BrushResponse(select={}, render={}),
    "error": BrushResponse(sequence=1, error={"message": "No."}),
}


@pytest.mark.parametrize("name", REPLIES)
def test_a_reply_is_written_as_protobuf_would(name):
    expected = MessageToDict(REPLIES[name], always_print_fields_with_no_presence=True)
    assert json.loads(json_text(REPLIES[name])) == expected
