"""The viewer's calls, which come over the widget's comm and go on by gRPC.

They reach only the one dataset that is shown, and change nothing but its history. The token stays
in the kernel.
"""

from typing import Any

from linebrush.client import Dataset
from linebrush.errors import LinebrushError
from linebrush.shared.json_form import JsonFormError, from_json, to_json
from linebrush.v1 import history_pb2
from linebrush.v1.axes_pb2 import DescribeAxesRequest, FitAxesRequest, GuideRequest
from linebrush.v1.dataset_pb2 import GetDatasetRequest
from linebrush.v1.error_pb2 import Error
from linebrush.v1.export_pb2 import ExportRequest
from linebrush.v1.group_count_pb2 import CountGroupsRequest
from linebrush.v1.measure_pb2 import MeasureSelectionRequest
from linebrush.v1.prediction_pb2 import PredictRequest
from linebrush.v1.render_pb2 import RenderRequest
from linebrush.v1.selection_pb2 import FindNearestRequest, SelectRequest
from linebrush.v1.vplot_pb2 import CompareRequest

Json = dict[str, Any]

_CALLS: dict[str, tuple[str, Any]] = {
    "dataset": ("DatasetService/GetDataset", GetDatasetRequest),
    "select": ("SelectionService/Select", SelectRequest),
    "nearest": ("SelectionService/FindNearest", FindNearestRequest),
    "guide": ("AxesService/Guide", GuideRequest),
    "describeAxes": ("AxesService/DescribeAxes", DescribeAxesRequest),
    "fitAxes": ("AxesService/FitAxes", FitAxesRequest),
    "render": ("RenderService/Render", RenderRequest),
    "measure": ("MeasureService/MeasureSelection", MeasureSelectionRequest),
    "countGroups": ("GroupService/CountGroups", CountGroupsRequest),
    "predict": ("PredictionService/Predict", PredictRequest),
    "compare": ("VPlotService/Compare", CompareRequest),
    "export": ("ExportService/Export", ExportRequest),
    "recordNode": ("HistoryService/RecordNode", history_pb2.RecordNodeRequest),
    "listNodes": ("HistoryService/ListNodes", history_pb2.ListNodesRequest),
    "getNode": ("HistoryService/GetNode", history_pb2.GetNodeRequest),
    "findNode": ("HistoryService/FindNode", history_pb2.FindNodeRequest),
    "updateNode": ("HistoryService/UpdateNode", history_pb2.UpdateNodeRequest),
    "deleteNode": ("HistoryService/DeleteNode", history_pb2.DeleteNodeRequest),
    "clearHistory": ("HistoryService/ClearHistory", history_pb2.ClearHistoryRequest),
    "exportHistory": ("HistoryService/ExportHistory", history_pb2.ExportHistoryRequest),
    "importHistory": ("HistoryService/ImportHistory", history_pb2.ImportHistoryRequest),
}


def relay(dataset: Dataset, calls: Json) -> tuple[Json, list[bytes]]:
    """The reply to each request, by the name of its call, or else an `error`; and any file."""
    replies: Json = {}
    chunks: list[bytes] = []
    try:
        for name, document in calls.items():
            if name not in _CALLS:
                raise JsonFormError("", f"A widget cannot call {name}.")
            rpc, request_type = _CALLS[name]
            request = from_json(document, request_type())
            request.dataset = dataset.name
            reply = dataset._client._send(rpc, request)
            if name in ("export", "exportHistory"):
                with dataset._client._endpoint.translating():
                    chunks += [part.chunk for part in reply]
            else:
                replies[name] = to_json(reply)
    except LinebrushError as failure:
        error = Error(status=failure.status, reason=failure.reason, message=str(failure))
    except ValueError as failure:  # Also what a client that has been closed raises
        error = Error(status="INVALID_ARGUMENT", message=str(failure))
    else:
        return replies, chunks
    return {"error": to_json(error)}, []
