"""gRPC as a generic client sees it: generated stubs, health, reflection and status details."""

from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from google.protobuf import descriptor_pool, message_factory
from google.rpc.error_details_pb2 import ErrorInfo
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from grpc_status import rpc_status

from linebrush.errors import from_rpc
from linebrush.v1 import dataset_pb2_grpc, selection_pb2_grpc
from linebrush.v1.dataset_pb2 import UploadDatasetRequest
from linebrush.v1.error_pb2 import Error
from linebrush.v1.selection_pb2 import SelectRequest
from linebrush.v1.stream_pb2 import BrushRequest, BrushResponse
from linebrush_service.calls.operations import OPERATIONS
from linebrush_service.transport.grpc.trailers import grpc_status
from tests.support.datasets import npy_bytes, walks
from tools.server_process import TOKEN

METADATA = [("authorization", f"Bearer {TOKEN}")]


@pytest.fixture(scope="module")
def channel(server):
    data = npy_bytes(walks(77, 5))
    parts = [UploadDatasetRequest(header={"name": "grpc"})]
    parts += [UploadDatasetRequest(chunk=data[at : at + 100]) for at in range(0, len(data), 100)]
    with grpc.insecure_channel(server.address) as opened:
        dataset_pb2_grpc.DatasetServiceStub(opened).UploadDataset(iter(parts), metadata=METADATA)
        yield opened


def failure(call, request):
    with pytest.raises(grpc.RpcError) as caught:
        call(request, metadata=METADATA)
    info = ErrorInfo()
    rpc_status.from_call(caught.value).details[0].Unpack(info)
    return caught.value.code().name, info.reason


def test_health(channel):
    reply = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
    assert reply.status == reply.SERVING


def test_reflection_is_enough_to_make_a_call(channel):
    database = ProtoReflectionDescriptorDatabase(channel)
    pool = descriptor_pool.DescriptorPool(database)
    services = [
        pool.FindServiceByName(name) for name in database.get_services() if "linebrush" in name
    ]
    methods = {method.full_name: method for service in services for method in service.methods}
    assert set(methods) == {operation.method.full_name for operation in OPERATIONS}
    method = methods["linebrush.v1.SelectionService.Select"]
    request, response = map(
        message_factory.GetMessageClass, (method.input_type, method.output_type)
    )
    call = channel.unary_unary(
        "/linebrush.v1.SelectionService/Select", request.SerializeToString, response.FromString
    )
    assert call(request(dataset="grpc", steps=[{"invert": {}}]), metadata=METADATA).count == 77


def test_errors_carry_a_status_and_a_reason(channel):
    select = selection_pb2_grpc.SelectionServiceStub(channel).Select
    assert failure(select, SelectRequest(dataset="none" * 9999)) == (
        "NOT_FOUND",
        "DATASET_NOT_FOUND",
    )
    raw = channel.unary_unary("/linebrush.v1.SelectionService/Select")
    known = SelectRequest(dataset="grpc").SerializeToString()
    assert failure(raw, known + b"\xf8\x01\x01") == ("INVALID_ARGUMENT", "UNKNOWN_FIELD")
    assert failure(raw, b"\xff") == ("INVALID_ARGUMENT", "MALFORMED_REQUEST")
    upload = dataset_pb2_grpc.DatasetServiceStub(channel).UploadDataset
    assert failure(upload, iter([UploadDatasetRequest(chunk=b"x")])) == (
        "INVALID_ARGUMENT",
        "MISSING_FIELD",
    )


def test_a_stream_outlives_bytes_that_are_no_request(channel):
    call = channel.stream_stream("/linebrush.v1.BrushService/Brush", None, BrushResponse.FromString)
    last = BrushRequest(sequence=9, select={"dataset": "grpc", "steps": [{"invert": {}}]})
    first, final = call(iter([b"\xff", last.SerializeToString()]), metadata=METADATA)
    assert first.error.reason == "MALFORMED_REQUEST"
    assert (final.sequence, final.select.count) == (9, 77)


def test_a_huge_error_still_fits_the_trailers():
    choices = [f"столбец {number}" for number in range(5000)]
    error = Error(
        status="INVALID_ARGUMENT", reason="R", message="я" * 9999, field="я" * 999, choices=choices
    )

    def fail(request, call):
        code, details, trailers = grpc_status(error)
        call.set_trailing_metadata(trailers)
        call.abort(code, details)

    handlers = {"Fail": grpc.unary_unary_rpc_method_handler(fail)}
    mock = grpc.server(ThreadPoolExecutor(1), [grpc.method_handlers_generic_handler("T", handlers)])
    address = f"127.0.0.1:{mock.add_insecure_port('127.0.0.1:0')}"
    mock.start()
    # By default a client refuses at random between this size and twice it.
    with grpc.insecure_channel(address, [("grpc.absolute_max_metadata_size", 8192)]) as opened:
        caught = from_rpc(opened.unary_unary("/T/Fail").future(b"").exception(), address)
    mock.stop(None)
    assert (caught.reason, caught.choices) == ("R", choices[: len(caught.choices)])
    assert f"Only {len(caught.choices)} of 5,000 choices" in str(caught)
    assert len(caught.choices) > 20
