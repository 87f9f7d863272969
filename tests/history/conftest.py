import numpy as np
import pytest


@pytest.fixture
def levels(client, request):
    """Ten flat lines, `a` to `j`, at the levels 0 to 9, and with no history yet."""
    values = np.repeat(np.arange(10.0)[:, None], 4, axis=1)
    dataset = client.upload(
        values,
        f"history {request.node.originalname}",
        ids=list("abcdefghij"),
        attributes={"site": ["roof", "yard"] * 5},
    )
    yield dataset
    dataset.delete()
