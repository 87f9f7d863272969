"""Small datasets for tests, and ways to run recipes on them."""

import io
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from google.protobuf.json_format import ParseDict

from linebrush.v1.dataset_pb2 import Dataset
from linebrush.v1.recipe_pb2 import Step
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.table import make_table
from linebrush_service.core.values import ArrayValues
from linebrush_service.recipes.interpreter import evaluate

ROOT = Path(__file__).resolve().parents[2]
PUBLIC_DATA = ROOT.parent / "shared" / "data"
NO_PUBLIC_DATA = "the public data sets are not in ../shared/data"
needs_public_data = pytest.mark.skipif(not PUBLIC_DATA.is_dir(), reason=NO_PUBLIC_DATA)


def resident(backend, values, x=(), ids=None, attributes=None, **draft):
    values = values if isinstance(values, np.ndarray) else np.array(values, float)
    ids = None if ids is None else pa.chunked_array([ids], pa.string())
    table = make_table(ArrayValues(values), Dataset(x=x, **draft), ids, pa.table(attributes or {}))
    return ResidentDataset(table, backend)


def run(dataset, *steps):
    return evaluate(dataset, [ParseDict(step, Step()) for step in steps])


def selected(dataset, *steps):
    return dataset.indices(run(dataset, *steps).mask).tolist()


def brushed(dataset, **brush):
    return selected(dataset, {"add": brush})


def box(x0, x1, y0, y1):
    return {"x0": x0, "x1": x1, "y0": y0, "y1": y1}


def points(*pairs):
    return [{"x": x, "y": y} for x, y in pairs]


def walks(lines, samples, seed=0, gaps=0.0):
    """float32 random walks, with this share of gaps."""
    rng = np.random.default_rng(seed)
    values = rng.standard_normal((lines, samples), np.float32).cumsum(axis=1)
    values[rng.random(values.shape) < gaps] = np.nan
    return values


def npy_bytes(values):
    buffer = io.BytesIO()
    np.save(buffer, values)
    return buffer.getvalue()
