"""Exports of classes: each line's label, as a table or as a cube's image, and their summary."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from linebrush.v1 import export_pb2
from linebrush_kernels.arrays import Bytes
from linebrush_kernels.imports import IMPORTING
from linebrush_service.core.classes import Classes
from linebrush_service.core.cube import cube_shape
from linebrush_service.core.errors import invalid
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.table import Table, distinct_names
from linebrush_service.export.contents import batches
from linebrush_service.export.formats import encoded
from linebrush_service.export.samples import x_column
from linebrush_service.grouping.class_statistics import statistics_in_own_units
from linebrush_service.grouping.quantities import class_labels

IMAGE_FORMATS = ("png", "tiff", "envi")

_STATISTICS = ("mean", "deviation", "median", "lower_quartile", "upper_quartile")
# An ENVI header has no way to quote what marks its lists.
_ENVI_STAND_INS = str.maketrans(",{}", ";()")


def exported_labels(dataset: ResidentDataset, classes: Classes, kind: str) -> Iterator[bytes]:
    """The file of the format with this short name, in parts of any size."""
    labels = class_labels(dataset, classes)
    if kind != "npy" and kind not in IMAGE_FORMATS:
        return encoded(_label_tables(dataset, classes, labels), kind)
    shape = cube_shape(dataset)
    if kind == "npy":
        return iter([_npy(labels.reshape(shape or -1))])
    if shape is None:
        problem = "Only a cube has an image of labels; choose CSV, Parquet, Arrow or .npy."
        raise invalid("format", problem)
    image = labels.reshape(shape)
    return iter([_envi(image, classes) if kind == "envi" else _picture(image, classes, kind)])


def exported_summary(form: ResidentDataset, classes: Classes, kind: str) -> Iterator[bytes]:
    """As `exported_labels`, for a table format or .npy."""
    statistics = statistics_in_own_units(form, classes)
    if kind == "npy":
        return iter([_npy(statistics)])
    return encoded(_summary_tables(form, classes, statistics), kind)


def labelled_table(form: ResidentDataset, classes: Classes) -> Table:
    """The form's table with two more attributes, each line's label and its class's name."""
    labels = class_labels(form, classes)
    attributes = form.table.attributes
    columns = [*attributes.columns, labels, _names(classes).take(labels)]
    names = distinct_names([*attributes.column_names, "label", "class"])
    return replace(form.table, attributes=pa.table(columns, names=names))


def _names(classes: Classes) -> pa.Array:
    """Each label's name; that of 0 is null."""
    return pa.array([None, *classes.names], pa.string())


def _label_tables(dataset: ResidentDataset, classes: Classes, labels: Bytes) -> Iterator[pa.Table]:
    names = _names(classes)
    done = 0
    for ids in batches(dataset.table, np.arange(len(labels)), export_pb2.EXPORT_CONTENT_IDS):
        part = labels[done : done + len(ids)]
        yield pa.table({"id": ids["id"], "label": part, "class": names.take(part)})
        done += len(ids)


def _summary_tables(
    form: ResidentDataset, classes: Classes, statistics: NDArray[Any]
) -> Iterator[pa.Table]:
    places = _places(form)
    for label, (name, numbers) in enumerate(zip(classes.names, statistics, strict=True), 1):
        counts, *columns = numbers.T
        with_gaps = [pa.array(column, from_pandas=True) for column in columns]
        yield pa.table(
            {
                "label": np.full(len(counts), label, np.uint8),
                "class": pa.repeat(name, len(counts)),
                **places,
                "count": counts.astype(np.int64),
                **dict(zip(_STATISTICS, with_gaps, strict=True)),
            }
        )


def _places(form: ResidentDataset) -> dict[str, Any]:
    """The one column that names each sample."""
    if form.info.axes:
        return {"axis": [axis.name for axis in form.info.axes]}
    return {"x": x_column(form.info)}


def _npy(array: NDArray[Any]) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, array)
    return buffer.getvalue()


def _palette(classes: Classes) -> bytes:
    """Red, green and blue of each label. That of no class is black."""
    return bytes(3) + b"".join(bytes.fromhex(colour[1:]) for colour in classes.colours)


def _picture(labels: Bytes, classes: Classes, kind: str) -> bytes:
    with IMPORTING:
        from PIL import Image

        Image.init()  # Which imports the writers

    image = Image.fromarray(labels)
    image.putpalette(_palette(classes).ljust(3 * 256, b"\0"))  # A shorter one lowers the bit depth.
    buffer = io.BytesIO()
    image.save(buffer, kind)
    return buffer.getvalue()


def _envi(labels: Bytes, classes: Classes) -> bytes:
    names = ["Unclassified", *(name.translate(_ENVI_STAND_INS) for name in classes.names)]
    fields = {
        "samples": labels.shape[1],
        "lines": labels.shape[0],
        "bands": 1,
        "header offset": 0,
        "file type": "ENVI Classification",
        "data type": 1,
        "interleave": "bsq",
        "byte order": 0,
        "classes": len(names),
        "class lookup": "{" + ", ".join(map(str, _palette(classes))) + "}",
        "class names": "{" + ", ".join(names) + "}",
    }
    header = "ENVI\n" + "".join(f"{name} = {value}\n" for name, value in fields.items())
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("labels.hdr", header)
        archive.writestr("labels.img", labels.tobytes())
    return buffer.getvalue()
