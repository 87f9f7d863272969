"""Turning what is uploaded into a header and a stream of bytes."""

import io
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from linebrush.json_form import from_json
from linebrush.v1.dataset_pb2 import UploadDatasetRequest, UploadHeader

CHUNK_BYTES = 1 << 20


def upload_requests(data: Any, name: str | None, **options: Any) -> Iterator[UploadDatasetRequest]:
    """Raises for unusable arguments at once, before anything is sent."""
    header = UploadHeader(name=name or "data", description=options.pop("description", ""))
    from_json(options, header.options)
    if isinstance(data, str | PathLike):
        header.filename, header.name = Path(data).name, name or Path(data).stem
        file: Any = Path(data).open("rb")  # noqa: SIM115
    else:
        file = io.BytesIO()
        np.save(file, data)
        file.seek(0)

    def requests() -> Iterator[UploadDatasetRequest]:
        yield UploadDatasetRequest(header=header)
        with file:
            while chunk := file.read(CHUNK_BYTES):
                yield UploadDatasetRequest(chunk=chunk)

    return requests()
