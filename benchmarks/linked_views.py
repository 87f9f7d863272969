"""The table and the map: our gRPC round trips, in scans of the data."""

from typing import Any

import numpy as np

import linebrush as lb
from benchmarks.timing import Report, check, seconds
from benchmarks.workloads import KINDS, Workload, served
from linebrush.v1.map_pb2 import RenderMapRequest
from linebrush.v1.render_pb2 import LAYER_SELECTION
from linebrush.v1.rows_pb2 import ListRowsRequest

PAGE = 100
FRAMES = 40
MAP_SIZE = 500
CORNERS = 64


def run(lines: int) -> None:
    for kind in KINDS:
        with served(kind, lines) as workload:
            report = Report(f"Table and map: {workload.title}")
            _pages(workload, report)
            _map_frames(workload, report)


def _pages(workload: Workload, report: Report) -> None:
    """A page as the viewer asks for it, with a sparkline for each row."""
    dataset, maxima = workload.dataset, workload.columns.max(axis=0)
    by_maximum = lb.Quantity.maximum()

    def page(offset: int, recipe: Any = None) -> Any:
        request = ListRowsRequest(
            dataset=dataset.name,
            steps=recipe.steps() if recipe else (),
            order_by=by_maximum.message(),
            page_size=PAGE,
            offset=offset,
            sparkline_size=48,
        )
        return dataset._client._send("RowService/ListRows", request)

    report.scans("A line's maximum, and the first page by it", seconds(page, [0]), workload.scan)
    offsets = np.random.default_rng(0).integers(len(maxima), size=FRAMES).tolist()
    expected = np.argsort(maxima, kind="stable")[offsets[0] :][:PAGE].tolist()
    check([row.index for row in page(offsets[0]).rows] == expected, "the rows differ")
    report.scans("A sorted page at any depth", *workload.beside_scans(page, offsets[1:]), 1)

    boxes = _boxes(workload)
    counts = [dataset.select(box, bitmap=False).count for box in boxes[:10]]
    times = workload.beside_scans(lambda at: page(counts[at] // 2, boxes[at]), range(10))
    report.scans("The middle page of a new selection", *times, 1)


def _map_frames(workload: Workload, report: Report) -> None:
    """The selection's layer, which the viewer lays over a context that it has already."""
    dataset = workload.dataset
    whole = dataset.map(width=MAP_SIZE, height=MAP_SIZE)

    def frame(recipe: Any) -> Any:
        request = RenderMapRequest(
            dataset=dataset.name,
            steps=recipe.steps(),
            view=whole.view.message(),
            layer=LAYER_SELECTION,
        )
        return dataset._client._send("MapService/RenderMap", request)

    boxes = _boxes(workload)
    check(frame(boxes[0]).count == dataset.select(boxes[0]).count, "the map's count differs")
    report.scans("A map frame, dragging a box", *workload.beside_scans(frame, boxes[1:]), 0.5)

    view: Any = whole.view
    turns = np.linspace(0, 2 * np.pi, CORNERS, endpoint=False)
    circle = np.column_stack([np.cos(turns), np.sin(turns)])
    middle = np.array([view.x0 + view.x1, view.y0 + view.y1]) / 2
    size = np.array([view.x1 - view.x0, view.y1 - view.y0])
    radii = np.linspace(0.05, 0.3, FRAMES)
    regions = [whole.region(middle + circle * size * radius) for radius in radii]
    report.scans("A map frame, dragging a region", *workload.beside_scans(frame, regions), 0.5)


def _boxes(workload: Workload) -> list[lb.Rectangle]:
    """A drag, over which the selection grows from a twentieth of the lines to most."""
    levels = np.quantile(workload.columns[20], np.linspace(0.95, 0.3, FRAMES))
    return [lb.Rectangle(20, 24, float(level), 1e6) for level in levels]
