"""Requests that expect a version of their dataset, and uploads that replace nothing."""

import asyncio
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import linebrush as lb
import linebrush.aio
from linebrush.shared.json_form import real_oneofs
from linebrush_service.calls.operations import CALLS
from linebrush_service.calls.validation import rule_of
from tests.support.datasets import npy_bytes, walks
from tools.server_process import TOKEN

EVERYTHING = lb.Recipe().invert()


def refusal(call, *args, **kwargs):
    with pytest.raises(lb.LinebrushError) as caught:
        call(*args, **kwargs)
    return caught.value.reason


def test_every_request_that_names_a_dataset_can_expect_a_version():
    requests = [operation.method.input_type for operation in CALLS]
    naming = [request for request in requests if "dataset" in request.fields_by_name]
    assert len(naming) > 20
    assert [one.name for one in naming if "expected_version" not in one.fields_by_name] == []


def least_valid(descriptor):
    """The JSON of a message with only what validation insists on."""
    fields = [field for field in descriptor.fields if rule_of(field).required]
    fields += [oneof.fields[0] for oneof in real_oneofs(descriptor)]
    document = {}
    for field in fields:
        least = max(1, int(rule_of(field).min))
        value = least_valid(field.message_type) if field.message_type else least
        document[field.json_name] = [value] if field.is_repeated else value
    return document


def test_no_call_answers_for_another_version(client, http):
    name = client.upload(walks(20, 4), "versions-every").name
    checked_first = {"ImportHistory": {"format": "linebrush-history"}}
    reasons = {}
    for call in CALLS:
        if "{dataset}" in call.path:
            fields = least_valid(call.method.input_type) | checked_first.get(call.method.name, {})
            fields |= {"dataset": name, "expectedVersion": "old"}
            path = re.sub("{.*?}", "1", call.path.replace("{dataset}", name))
            sent = {"json" if call.verb == "POST" else "params": fields}
            reply = http.request(call.verb, path, **sent)
            reasons[call.method.name] = reply.json().get("error", {}).get("reason")
    assert reasons == dict.fromkeys(reasons, "DATASET_REPLACED")


def test_a_pinned_dataset_refuses_to_work_on_its_replacement(client):
    following = client.upload(walks(20, 4), "versions-pinned")
    pinned = following.pinned()
    node = pinned.history.record(EVERYTHING)
    assert pinned.select(EVERYTHING).count == 20
    client.upload(walks(30, 4), following.name)
    with pinned.stream() as stream:
        stream.send(EVERYTHING)
        assert refusal(stream.latest) == "DATASET_REPLACED"
    for call in (pinned.select, pinned.export, pinned.render, pinned.history.record):
        assert refusal(call, EVERYTHING) == "DATASET_REPLACED"
    assert refusal(pinned.history.update, node, name="late") == "DATASET_REPLACED"
    assert refusal(pinned.history.export) == "DATASET_REPLACED"
    assert refusal(pinned.delete) == "DATASET_REPLACED"
    assert following.select(EVERYTHING).count == 30
    assert [each.name for each in following.history.nodes()] == [""]


def test_the_asyncio_client_pins_too(server, client):
    async def export_late():
        async with linebrush.aio.connect(server.address, TOKEN) as other:
            pinned = (await other.upload(walks(20, 4), "versions-aio")).pinned()
            await other.upload(walks(30, 4), pinned.name)
            await pinned.export(EVERYTHING)

    assert refusal(asyncio.run, export_late()) == "DATASET_REPLACED"


def test_an_upload_replaces_only_the_version_that_it_expects(client):
    first = client.upload(walks(20, 4), "versions-upload")
    expecting = {"name": first.name, "expected_version": first.info.version}
    second = client.upload(walks(30, 4), **expecting)
    assert refusal(client.upload, walks(40, 4), **expecting) == "DATASET_REPLACED"
    assert refusal(client.upload, walks(40, 4), first.name, if_absent=True) == "DATASET_EXISTS"
    assert len(client[first.name]) == 30
    second.delete()
    assert refusal(client.upload, walks(40, 4), **expecting) == "DATASET_NOT_FOUND"


def test_of_uploads_that_race_for_a_free_name_one_wins(http):
    def upload(lines):
        address = "/v1/datasets?name=versions-race&ifAbsent=true"
        return http.post(address, content=npy_bytes(walks(lines, 4)))

    with ThreadPoolExecutor(4) as pool:
        replies = sorted(pool.map(upload, range(10, 14)), key=lambda reply: reply.status_code)
    assert [reply.status_code for reply in replies] == [200, 409, 409, 409]
    assert http.get("/v1/datasets/versions-race").json() == replies[0].json()
    brief = http.get("/v1/datasets/versions-race?brief=true").json()
    assert brief == {**replies[0].json(), "x": []}
    assert http.delete("/v1/datasets/versions-race?expectedVersion=old").status_code == 409
