"""Between the ids of lines and their indices."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from linebrush_kernels.arrays import Integers
from linebrush_service.core.errors import invalid, quoted
from linebrush_service.core.table import Table


def ids_at(table: Table, indices: Integers) -> list[str]:
    if table.ids is None:
        return list(map(str, indices.tolist()))
    return list(table.ids.take(indices).to_pylist())


def indices_of(table: Table, ids: Sequence[str], field: str) -> Integers:
    """Every line that has one of the ids. An id that no line has is an error in `field`."""
    if table.ids is None:
        unknown = [text for text in ids if not _is_index(text, table.info.line_count)]
        indices = np.array([] if unknown else list(map(int, ids)), np.int64)
    else:
        wanted = pa.array(list(ids), table.ids.type)
        indices = np.flatnonzero(pc.is_in(table.ids, value_set=wanted).to_numpy())
        unknown = wanted.filter(pc.invert(pc.is_in(wanted, table.ids.take(indices)))).to_pylist()
    if unknown:
        example = ids_at(table, np.zeros(1, np.int64))[0]
        problem = f"No line has the id {quoted(unknown[0])}; the first line's is {quoted(example)}."
        raise invalid(field, problem, "LINE_NOT_FOUND")
    return indices


def _is_index(text: str, count: int) -> bool:
    return text.isdecimal() and len(text) < 12 and str(int(text)) == text and int(text) < count
