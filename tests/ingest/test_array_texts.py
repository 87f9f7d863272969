"""NumPy's texts of fixed width become the same strings, whether or not they are ASCII."""

import numpy as np
import pytest

from linebrush_service.ingest.formats.npy import series_of


@pytest.mark.parametrize("dtype", ["<U9", ">U9"])
@pytest.mark.parametrize(
    "texts", [["a", "", "b\0c", " d ", "123456789"], ["é", "a", "𝄞"], ["", ""], []]
)
def test_texts_are_kept_whole(texts, dtype):
    every_other = np.array(texts, dtype).repeat(2)[::2]
    assert series_of(every_other, "id").to_list() == [text or None for text in texts]
