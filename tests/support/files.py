"""Reading files in tests."""

from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

from linebrush.shared.json_form import from_json
from linebrush.v1.dataset_pb2 import Dataset
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL, ReadOptions
from linebrush_service.core.errors import ServiceError
from linebrush_service.core.limits import Limits
from linebrush_service.core.values import parts
from linebrush_service.ingest.reader import read_table

NAN = float("nan")


@dataclass(frozen=True)
class Loaded:
    info: Dataset
    values: np.ndarray
    ids: list[str] | None
    attributes: dict[str, list]
    variables: dict[str, np.ndarray]

    @property
    def x(self):
        return list(self.info.x)

    @property
    def axes(self):
        assert self.info.kind == DATASET_KIND_PARALLEL
        return [axis.name for axis in self.info.axes]

    @property
    def warnings(self):
        return " ".join(self.info.warnings)

    def choice(self, option):
        return next(choice.value for choice in self.info.reading if choice.option == option)

    def holds(self, values, x=None, ids=None):
        np.testing.assert_array_equal(self.values, np.array(values, self.values.dtype), strict=True)
        assert self.ids == ids
        assert x is None or self.x == list(x)


def read(source, limits=None, **options):
    """`source` is a path, or the content of a file that comes without a name, as uploads do."""
    with TemporaryDirectory() as scratch:
        path = source
        if not isinstance(source, Path):
            path = Path(scratch) / "upload"
            path.write_bytes(source.encode() if isinstance(source, str) else source)
        wanted = from_json(options, ReadOptions())
        table = read_table(path, "", wanted, Limits(**limits or {}), Path(scratch))
        ids = None if table.ids is None else table.ids.to_pylist()
        values = np.concatenate(list(parts(table.values)))
        attributes = {
            name: _listed(table.attributes[name]) for name in table.attributes.column_names
        }
        variables = {
            variable.name: np.concatenate(list(parts(one)))
            for variable, one in zip(table.info.variables, table.variables, strict=True)
        }
    return Loaded(table.info, values, ids, attributes, variables)


def refusal(source, limits=None, **options):
    with pytest.raises(ServiceError) as raised:
        read(source, limits, **options)
    return raised.value


def seconds(*moments):
    return [np.datetime64(moment, "us").astype(np.int64) / 1e6 for moment in moments]


def _listed(column):
    try:
        return column.to_pylist()
    except OverflowError:  # Arrow holds years that Python's dates cannot.
        return column.cast("string").to_pylist()
