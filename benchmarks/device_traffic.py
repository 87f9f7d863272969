"""What the service's calls ask of a GPU, counted in the emulator and set against their budgets.

A launch is a kernel or a memset. A wait is whatever holds the host until the device has caught up:
a download, a synchronisation, an allocation outside the pool, a pageable upload of more than 64 KiB
and a cuML fit, which counts as one although it waits in each iteration.
"""

import math
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from google.protobuf.json_format import ParseDict

from benchmarks.device_budgets import BUDGETS, SAMPLES, Budget, Call
from benchmarks.timing import print_row
from benchmarks.workloads import generate
from linebrush.v1.append_pb2 import Adds, AppendHeader
from linebrush_service.calls.context import Context
from linebrush_service.calls.operations import OPERATIONS
from linebrush_service.core.table import make_table
from linebrush_service.core.values import ArrayValues
from linebrush_service.settings import Settings
from linebrush_service.storage.catalog import Catalog
from linebrush_service.storage.database import Database
from linebrush_service.storage.directory import DataDirectory
from linebrush_service.storage.residency import Residency
from tests.cuda.emulator.rig import emulated_backend

MOST_LINES = 100_000  # The emulator runs one thread at a time.
SMALL_CHANGE_BYTES = 64 << 10  # Beside an image: counts, extents and histograms
STRAY = 1000
_DATASET = "lines"
_OPERATIONS = {operation.method.name: operation for operation in OPERATIONS}


class Traffic(NamedTuple):
    launches: int
    waits: int
    bytes_up: int
    bytes_down: int
    cuml_fits: int


class Meter:
    """The service's handlers, over one dataset on an emulated GPU."""

    def __init__(self, context: Context, machine: Any, line_count: int) -> None:
        self.machine = machine
        self._context = context
        self._values = generate("clustered", line_count, SAMPLES)
        # As the pixels of a cube, so that the map opens as its image
        rows, columns = np.divmod(np.arange(line_count), math.gcd(line_count, 500))
        self._attributes = pa.table({"row": rows, "column": columns})

    def measure(self, budget: Budget) -> Traffic:
        """The cost of the budget's call, on a fresh copy of the dataset."""
        catalog = self._context.catalog
        values = self._values.copy()
        if budget.has_strays:
            values[::100, -1] = STRAY
        table = make_table(ArrayValues(values), attributes=self._attributes)
        catalog.add(_DATASET, catalog.scratch(), lambda: table)
        try:
            catalog.resident(_DATASET)
            for call in budget.before:
                self.answer(call)
            before = self._totals()
            self.answer(budget.call)
            return Traffic._make(new - old for new, old in zip(self._totals(), before, strict=True))
        finally:
            catalog.delete(_DATASET)

    def answer(self, call: Call) -> Any:
        if call.rpc == "AppendDataset":
            return self._append(**call.request)
        operation = _OPERATIONS[call.rpc]
        request: Any = ParseDict(call.request, operation.request_type())
        parts = [part for _, part in request.ListFields()] if call.rpc == "Brush" else [request]
        for part in parts:
            part.dataset = _DATASET
        if call.rpc in ("UpdateClass", "DeleteClass"):
            first = self.answer(Call("ListClasses", {"brief": True})).classes[0]
            request.id, request.revision = first.id, first.revision
        return operation.handler(self._context, request)

    def _append(self, adds: str, count: int) -> Any:
        context = self._context
        scratch = context.catalog.scratch()
        path = scratch.path / "more.npy"
        np.save(path, self._values[:count] if adds == "ADDS_LINES" else self._values[:, :count])
        header = AppendHeader(dataset=_DATASET, adds=Adds.Value(adds))
        grown = _OPERATIONS["AppendDataset"].handler(context, header, path, scratch)
        context.catalog.resident(_DATASET)
        return grown

    def _totals(self) -> Traffic:
        machine = self.machine
        return Traffic(
            launches=machine.launches.total() + machine.fills,
            waits=machine.waits.total(),
            bytes_up=machine.copied["up"],
            bytes_down=machine.copied["down"],
            cuml_fits=machine.waits["cuML"],
        )


@contextmanager
def metered(line_count: int) -> Iterator[Meter]:
    backend = emulated_backend()
    with (
        TemporaryDirectory() as path,
        closing(DataDirectory(Path(path))) as directory,
        closing(Database(directory)) as database,
    ):
        directory.prepare()
        catalog = Catalog(directory, database, Residency(backend, 1 << 32))
        context = Context(Settings.model_validate({}), backend, catalog)
        yield Meter(context, backend.machine, line_count)


def limits(budget: Budget, line_count: int) -> dict[str, int]:
    """The bound on each field of `Traffic` that has one."""
    bounds = {"launches": budget.launches, "waits": budget.waits, "cuml_fits": budget.cuml_fits}
    if budget.bytes_a_pixel is not None:
        image = budget.call.request.get("render", budget.call.request)
        pixels = image["width"] * image["height"]
        bounds["bytes_down"] = int(budget.bytes_a_pixel * pixels) + SMALL_CHANGE_BYTES
    if budget.bytes_up_a_line is not None:
        bounds["bytes_up"] = int(budget.bytes_up_a_line * line_count) + SMALL_CHANGE_BYTES
    return {field: bound for field, bound in bounds.items() if bound is not None}


def excesses(budget: Budget, traffic: Traffic, line_count: int) -> list[str]:
    """The fields of the traffic that are over the budget."""
    bounds = limits(budget, line_count)
    return [field for field, bound in bounds.items() if getattr(traffic, field) > bound]


def run(lines: int) -> None:
    lines = min(lines, MOST_LINES)
    print(f"\n### Device traffic, counted in the emulator: {lines:,} × {SAMPLES}\n")
    print_row("Call", "Launches", "Host waits", "Bytes up", "Bytes down", "cuML fits", "Budget")
    print_row(*["---"] * 7)
    with metered(lines) as meter:
        for budget in BUDGETS:
            traffic = meter.measure(budget)
            bounds = limits(budget, lines)
            cells = [
                f"{count:,} of {bounds[field]:,}" if bounds.get(field) else f"{count:,}"
                for field, count in traffic._asdict().items()
            ]
            is_missed = excesses(budget, traffic, lines)
            print_row(budget.work, *cells, "**missed**" if is_missed else "met")
