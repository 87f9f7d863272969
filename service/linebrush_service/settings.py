"""A server's settings. Each is a flag (`--http-port`) and a variable (`LINEBRUSH_HTTP_PORT`)."""

import os
from pathlib import Path
from typing import Literal

from pydantic import ByteSize, Field, NonNegativeInt, SecretStr

from linebrush_service.limits import Limits


def default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "linebrush"


class Settings(Limits):
    host: str = Field("127.0.0.1", description="The address to listen on.")
    http_port: int = Field(8750, ge=0, le=65535, description="For REST; 0 picks a free port.")
    grpc_port: int = Field(8751, ge=0, le=65535, description="For gRPC; 0 picks a free port.")
    data_dir: Path = Field(default_factory=default_data_dir, description="Where datasets are kept.")
    backend: Literal["auto", "cpu", "cuda"] = Field("auto", description="Where they are resident.")
    device: NonNegativeInt = Field(0, description="Which GPU to use.")
    device_memory: ByteSize | None = Field(None, description="The most GPU memory to use.")
    # No flag: other users of the machine can read a command line.
    token: SecretStr | None = None
