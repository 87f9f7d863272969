import pytest

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_DATE, SCALE_LOG
from tests.reference import axes
from tests.support.datasets import resident


@pytest.fixture(scope="session")
def values():
    return axes.calls(1500)


@pytest.fixture(scope="session")
def data(backend, values):
    scales = {"start": SCALE_DATE, "cost": SCALE_LOG, "team": SCALE_CATEGORICAL}
    variables = [
        {"name": name, "scale": scales.get(name), "categories": axes.TEAMS * (name == "team")}
        for name in axes.NAMES
    ]
    return resident(backend, values, kind="DATASET_KIND_PARALLEL", axes=variables)
