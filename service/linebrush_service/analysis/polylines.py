"""Lines with their values, for clients that draw them."""

from linebrush.v1.selection_pb2 import Line
from linebrush_kernels.arrays import Integers
from linebrush_service.core.ids import ids_at
from linebrush_service.core.resident import ResidentDataset


def polylines(dataset: ResidentDataset, indices: Integers) -> list[Line]:
    values = dataset.units.to_y(dataset.lines.gather(indices)).tolist()
    rows = zip(indices.tolist(), ids_at(dataset.table, indices), values, strict=True)
    return [Line(index=index, id=name, values=row) for index, name, row in rows]
