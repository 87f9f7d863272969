"""The budgets of launches, host waits and bytes, and the counter that they rely on."""

from dataclasses import replace

import numpy as np
import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorSet
from google.protobuf.json_format import ParseDict

from benchmarks.device_budgets import BUDGETS, BY_BULK, SAMPLES, WITHOUT_DEVICE, drag
from benchmarks.device_traffic import excesses, metered
from linebrush.v1.render_pb2 import RenderRequest
from linebrush_kernels.cuda.program import CONSTANTS
from linebrush_service.calls.operations import OPERATIONS
from linebrush_service.grouping import bulk
from linebrush_service.render.picture import picture
from tests.cuda.emulator.rig import emulated_backend
from tests.support.datasets import ROOT, resident, walks

LINES = 1_500


@pytest.fixture(scope="module")
def meter():
    with metered(LINES) as opened:
        yield opened


@pytest.mark.parametrize("budget", BUDGETS, ids=lambda budget: budget.work)
def test_a_call_keeps_to_its_budget(meter, budget):
    traffic = meter.measure(budget)
    assert None not in (budget.launches, budget.waits)
    assert traffic.launches or not budget.launches, "the call was answered from a cache"
    assert not excesses(budget, traffic, LINES), traffic


def test_every_call_since_the_release_has_a_budget():
    files = FileDescriptorSet.FromString((ROOT / "proto/released.binpb").read_bytes()).file
    released = {rpc.name for file in files for service in file.service for rpc in service.method}
    added = {operation.method.name for operation in OPERATIONS} - released
    assert added - {budget.call.rpc for budget in BUDGETS} == WITHOUT_DEVICE


def test_a_drag_over_the_bulk_keeps_to_its_budget_as_among_many_lines(meter, monkeypatch):
    """Then the bulk is judged by a sample, and segments are counted before they are drawn."""
    monkeypatch.setattr(bulk, "SAMPLED_LINES", 300)
    call, before = drag(**BY_BULK, height=LINES // CONSTANTS["COUNT_FROM_LINES_A_ROW"])
    budget = replace(next(one for one in BUDGETS if one.has_strays), call=call, before=before)
    counted = meter.machine.launches["draw_counted"]
    traffic = meter.measure(budget)
    assert meter.machine.launches["draw_counted"] > counted
    assert not excesses(budget, traffic, LINES), traffic


def test_pictures_over_the_bulk_are_the_cpus(cuda, cpu, monkeypatch):
    monkeypatch.setattr(bulk, "SAMPLED_LINES", 100)
    values = walks(LINES, SAMPLES) / 4
    values[::100, -1] = 1000

    def frames(backend, **style):
        dataset = resident(backend, values)
        last, before = drag(**BY_BULK | style, width=60, height=40)
        requests = [ParseDict(one.request["render"], RenderRequest()) for one in (*before, last)]
        return [picture(dataset, request) for request in requests]

    assert frames(cuda) == frames(cpu) != frames(cpu, distanceBulk=False)


def test_a_later_prediction_has_its_suggestions_and_their_pictures(meter, monkeypatch):
    """Or its row would hold for want of any."""
    budget = next(one for one in BUDGETS if "suggestions" in one.call.request)
    replies, answer = [], meter.answer
    monkeypatch.setattr(meter, "answer", lambda call: replies.append(answer(call)))
    meter.measure(budget)
    assert {len(one.thumbnail.lines) for one in replies[-1].suggestions} == {8}


def test_the_counter_sees_whatever_holds_the_host():
    backend = emulated_backend()
    gpu, machine = backend.gpu, backend.machine
    machine.waits.clear()
    small = gpu.upload(np.zeros(100), np.float64)
    gpu.zeros((100,), np.float64)
    assert not machine.waits and machine.fills == 1
    gpu.upload(np.zeros(100_000), np.float64)
    small.get()
    gpu.synchronize()
    gpu.gaps((1, 32), 0)
    assert machine.waits == {"upload": 1, "download": 1, "synchronize": 1, "cudaMalloc": 1}
