"""What every handler may use."""

from dataclasses import dataclass

from linebrush_kernels.lines import Backend
from linebrush_service.settings import Settings
from linebrush_service.storage.catalog import Catalog


@dataclass(frozen=True)
class Context:
    settings: Settings
    backend: Backend
    catalog: Catalog
    read_only: bool = False  # Whether the caller's token is
