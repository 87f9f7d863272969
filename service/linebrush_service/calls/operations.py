"""Every call of the API and its route. gRPC, REST and OpenAPI are built from this."""

from linebrush_service.calls.handlers import (
    axes,
    datasets,
    exports,
    frames,
    groups,
    history,
    images,
    info,
    measures,
    predictions,
    selections,
    vplots,
)
from linebrush_service.calls.operation import ONE_DATASET, Operation

UPLOAD = Operation(
    "DatasetService.UploadDataset",
    "POST",
    "/v1/datasets",
    "write",
    datasets.add_file,
    "dataset",
    slow=True,
)
BRUSH = Operation("BrushService.Brush", "WEBSOCKET", "/v1/brush", "read", frames.answer_frame)
CALLS = [
    Operation("ServerService.GetInfo", "GET", "/v1/info", "read", info.get_info),
    Operation("DatasetService.ListDatasets", "GET", "/v1/datasets", "read", datasets.list_datasets),
    Operation(
        "DatasetService.GetDataset", "GET", ONE_DATASET, "read", datasets.get_dataset, "dataset"
    ),
    Operation(
        "DatasetService.DeleteDataset", "DELETE", ONE_DATASET, "write", datasets.delete_dataset
    ),
    Operation(
        "SelectionService.Select", "POST", f"{ONE_DATASET}/select", "read", selections.select
    ),
    Operation(
        "SelectionService.FindNearest",
        "POST",
        f"{ONE_DATASET}/nearest",
        "read",
        selections.find_nearest,
    ),
    Operation(
        "RenderService.Render", "POST", f"{ONE_DATASET}/render", "read", images.render, "image"
    ),
    Operation(
        "MeasureService.MeasureSelection",
        "POST",
        f"{ONE_DATASET}/measure",
        "read",
        measures.measure_selection,
    ),
    Operation(
        "MeasureService.MeasureGroups",
        "POST",
        f"{ONE_DATASET}/measure-groups",
        "read",
        measures.measure_groups,
        slow=True,
    ),
    Operation(
        "PredictionService.Predict",
        "POST",
        f"{ONE_DATASET}/predict",
        "read",
        predictions.predict,
        slow=True,
    ),
    *axes.OPERATIONS,
    *exports.OPERATIONS,
    *groups.OPERATIONS,
    *history.OPERATIONS,
    *vplots.OPERATIONS,
]
OPERATIONS = [UPLOAD, *CALLS, BRUSH]
