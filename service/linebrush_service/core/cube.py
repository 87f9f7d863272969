"""Recognising a dataset whose lines are the pixels of an image, row by row."""

from typing import NamedTuple

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_LINEAR
from linebrush_service.core.resident import ResidentDataset

ROW, COLUMN = "row", "column"  # The attributes that readers give the pixels of a cube


class CubeShape(NamedTuple):
    """Line i is the pixel in row `i // columns` and column `i % columns`. Row 0 is at the top."""

    rows: int
    columns: int


def cube_shape(dataset: ResidentDataset) -> CubeShape | None:
    """The size of the image, or None if the dataset is no cube.

    It goes by the attributes alone, which every stored format has, and so also knows a cube that
    was exported as a table and loaded again.
    """
    described = {attribute.name: attribute for attribute in dataset.info.attributes}
    if not all(
        name in described and described[name].scale == SCALE_LINEAR for name in (ROW, COLUMN)
    ):
        return None
    rows, columns = described[ROW].max + 1, described[COLUMN].max + 1
    if (
        min(rows, columns) < 1
        or rows % 1
        or columns % 1
        or rows * columns != dataset.info.line_count
    ):
        return None
    shape = CubeShape(int(rows), int(columns))
    in_order = dataset.base.cache.remember("is a cube", lambda: _is_row_by_row(dataset, shape))
    return shape if in_order else None


def _is_row_by_row(dataset: ResidentDataset, shape: CubeShape) -> bool:
    rows, columns = (dataset.attributes[name].numbers().reshape(shape) for name in (ROW, COLUMN))
    return bool(
        (rows == np.arange(shape.rows)[:, None]).all()
        and (columns == np.arange(shape.columns)).all()
    )
