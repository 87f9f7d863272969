import pytest
from distributed import Client

from linebrush_kernels.backends import open_backend


@pytest.fixture(scope="session")
def cpu():
    return open_backend("cpu")


@pytest.fixture(scope="session")
def on_workers(cluster):
    """Calls a function with each worker's sessions, and lists the answers."""

    def call(function):
        from linebrush_kernels.sharded.worker import sessions

        return function(list(sessions.values()))

    with Client(cluster.address, set_as_default=False) as client:
        yield lambda function: list(client.run(call, function).values())
