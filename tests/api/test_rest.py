"""REST against a real server."""

import base64
import io

import httpx
import numpy as np
import pytest
from openapi_spec_validator import validate
from PIL import Image

from tests.reference import distances, shapes
from tests.support.datasets import box, npy_bytes, walks

VALUES = walks(1003, 20, gaps=0.02)
BOX = box(3.5, 9, 0.5, 2)
RECTANGLE = {"add": {"rectangle": BOX}}
TOUCHED = shapes.rectangle(np.arange(20.0), VALUES.astype(float), **BOX)
PATH = "/v1/datasets/rest"


@pytest.fixture(scope="module", autouse=True)
def uploaded(http):
    return http.post("/v1/datasets?name=rest", content=npy_bytes(VALUES)).raise_for_status().json()


def select(http, **body):
    return http.post(f"{PATH}/select", json=body).raise_for_status().json()


def test_a_dataset_is_described_with_defaults_printed(http, uploaded):
    assert (uploaded["name"], uploaded["lineCount"], uploaded["sampleCount"]) == ("rest", 1003, 20)
    assert uploaded["warnings"] == []
    assert http.get(PATH).json() == uploaded
    assert "rest" in [dataset["name"] for dataset in http.get("/v1/datasets").json()["datasets"]]


def test_every_form_of_a_selection(http):
    reply = select(http, steps=[RECTANGLE], include={"indices": True, "ids": True, "bitmap": True})
    assert reply["count"] == TOUCHED.sum()
    assert reply["indices"] == np.flatnonzero(TOUCHED).tolist()
    assert reply["ids"] == list(map(str, reply["indices"]))
    assert base64.b64decode(reply["bitmap"]) == np.packbits(TOUCHED, bitorder="little").tobytes()
    assert select(http, steps=[{"invert": {}}], include={"indices": True})["indices"] == list(
        range(1003)
    )
    assert select(http)["count"] == 0


def test_long_lists_come_whole(http):
    http.post("/v1/datasets?name=long lists", content=npy_bytes(walks(20_001, 2)))
    body = {"steps": [{"invert": {}}], "include": {"indices": True, "ids": True}}
    reply = http.post("/v1/datasets/long lists/select", json=body).json()
    assert reply["indices"] == list(map(int, reply["ids"])) == list(range(reply["count"]))
    assert reply["count"] == 20_001


def test_summaries_describe_the_selection_before_the_last_refinement(http):
    include = dict.fromkeys(["median", "envelope", "histogram", "distances", "indices"], True)
    reply = select(
        http, steps=[RECTANGLE, {"refine": {"kmeans": {}}}], include={**include, "polylines": 5}
    )
    values = VALUES.astype(float)
    kept = distances.kmeans_refinement(values, TOUCHED)
    gaps = distances.median_distances(values, TOUCHED)
    assert reply["indices"] == np.flatnonzero(kept).tolist()
    assert reply["median"] == distances.median_line(values[TOUCHED]).tolist()
    assert reply["envelope"]["max"] == np.nanmax(values[TOUCHED], axis=0).tolist()
    assert sum(reply["histogram"]["counts"]) == TOUCHED.sum()
    assert reply["distances"] == pytest.approx(gaps[kept])
    assert len(reply["polylines"]) == 5
    for line in reply["polylines"]:
        np.testing.assert_array_equal(np.array(line["values"], float), values[line["index"]])
        assert line["distance"] == pytest.approx(gaps[line["index"]])


def test_pages_add_up_and_a_replaced_dataset_ends_them(http):
    body, indices = {"steps": [RECTANGLE], "include": {"indices": True}, "pageSize": 100}, []
    first = reply = select(http, **body)
    while indices.extend(reply["indices"]) or reply["nextPageToken"]:
        reply = select(http, **body, pageToken=reply["nextPageToken"])
    assert indices == np.flatnonzero(TOUCHED).tolist()
    http.post("/v1/datasets?name=rest copy", content=npy_bytes(VALUES))
    stale = http.post(f"{PATH} copy/select", json={**body, "pageToken": first["nextPageToken"]})
    assert (stale.status_code, stale.json()["error"]["reason"]) == (409, "DATASET_REPLACED")


def test_datasets_are_listed_in_pages(http):
    for name in ("page é", "page 2"):
        http.post("/v1/datasets", params={"name": name}, content=npy_bytes(VALUES[:2]))
    names, token = [], ""
    while True:
        page = http.get("/v1/datasets", params={"pageSize": 2, "pageToken": token}).json()
        names += [dataset["name"] for dataset in page["datasets"]]
        if not (token := page["nextPageToken"]):
            break
    assert names == sorted(set(names))
    assert {"page é", "page 2", "rest"} <= set(names)


def test_replacing_and_deleting(http):
    for level, count in ((1.0, 2), (9.0, 0)):
        http.post("/v1/datasets?name=swap", content=npy_bytes(np.full((2, 20), level)))
        assert (
            http.post("/v1/datasets/swap/select", json={"steps": [RECTANGLE]}).json()["count"]
            == count
        )
    assert http.delete("/v1/datasets/swap").json() == {}
    error = http.post("/v1/datasets/swap/select", json={}).json()["error"]
    assert (error["code"], error["status"], error["reason"]) == (
        404,
        "NOT_FOUND",
        "DATASET_NOT_FOUND",
    )


def test_render_hover_and_measure(http):
    image = http.post(f"{PATH}/render", json={"width": 64, "height": 48})
    assert image.headers["content-type"] == "image/png"
    assert Image.open(io.BytesIO(image.content)).size == (64, 48)
    top = int(np.nanargmax(VALUES[:, 19]))
    hover = http.post(f"{PATH}/nearest", json={"x": 19, "y": float(VALUES[top, 19])}).json()
    assert (hover["line"]["index"], hover["pixels"]) == (top, 0)
    measured = http.post(
        f"{PATH}/measure", json={"steps": [RECTANGLE], "goal": [{"invert": {}}]}
    ).json()
    assert (measured["precision"], measured["recall"]) == (1, TOUCHED.mean())


def test_short_enum_names_and_numeric_ids(http):
    def parallel(reference):
        return select(http, steps=[{"add": {"parallel": {"seed": BOX, "reference": reference}}}])

    assert parallel("median") == parallel("REFERENCE_MEDIAN") != parallel("mean")
    assert select(http, steps=[{"add": {"lines": {"ids": [3, "4"]}}}])["count"] == 2


def step(text):
    return '{"steps": [%s]}' % text  # noqa: UP031


@pytest.mark.parametrize(
    ("body", "reason", "words"),
    [
        (
            step('{"add": {"rectangle": {"x0": NaN, "x1": 1, "y0": 0, "y1": 1}}}'),
            "INVALID_FIELD",
            "steps[0].add.rectangle.x0",
        ),
        (
            step('{"add": {"lasso": {"points": [{"x": 0, "y": "Infinity"}]}}}'),
            "INVALID_FIELD",
            "points[0].y",
        ),
        (
            step('{"add": {"rectangle": {"x0": 0, "x1": 1, "y0": 0}}}'),
            "MISSING_FIELD",
            "rectangle.y1",
        ),
        (
            step('{"add": {"percentile": {"x": 1, "y": 1, "percent": 200}}}'),
            "INVALID_FIELD",
            "from 0 to 100",
        ),
        (
            step('{"add": {"percentile": {"x": 1, "y": true, "percent": 2}}}'),
            "INVALID_FIELD",
            "a number",
        ),
        (step('{"add": {"circle": {}}}'), "UNKNOWN_FIELD", "rectangle, timebox"),
        (step('{"add": {}}'), "MISSING_FIELD", "Give one of rectangle"),
        (step("{}"), "MISSING_FIELD", "add, remove, keep"),
        (step('{"invert": {}, "refine": {"range": {}}}'), "INVALID_FIELD", "not both"),
        (step('{"refine": {"kmeans": {"k": 0}}}'), "INVALID_FIELD", "kmeans.k"),
        (step('{"refine": {"kmeans": {"k": 2.5}}}'), "INVALID_FIELD", "whole number"),
        (step('{"add": {"lines": {"indices": [-1]}}}'), "INVALID_FIELD", "lines.indices"),
        (step('{"add": {"lines": {"ids": ["\\ud800"]}}}'), "INVALID_FIELD", "lines.ids"),
        (
            step('{"add": {"parallel": {"metric": "taxicab"}}}'),
            "INVALID_FIELD",
            "slopes, endpoints",
        ),
        (
            step(",".join(['{"invert": {}}'] * 257)),
            "LIMIT_EXCEEDED",
            "257 steps is more than the limit of 256; --max-steps",
        ),
        ('{"stpes": []}', "UNKNOWN_FIELD", "stpes"),
        ('{"steps": {}}', "INVALID_FIELD", "Expected a list"),
        ('{"steps": [], "steps": []}', "MALFORMED_REQUEST", "twice"),
        ('{"dataset": "other"}', "INVALID_FIELD", "path"),
        ('{"include": {"ids": true}, "pageToken": "x"}', "INVALID_FIELD", "pageToken"),
        ("[]", "INVALID_FIELD", "Expected an object"),
        ("{", "MALFORMED_REQUEST", "not valid JSON"),
        ("[" * 100_000, "MALFORMED_REQUEST", "nested"),
    ],
    ids=lambda value: value[:40],
)
def test_bad_requests_get_a_clear_error_and_change_nothing(http, body, reason, words):
    reply = http.post(f"{PATH}/select", content=body)
    error = reply.json()["error"]
    assert (reply.status_code, error["status"], error["reason"]) == (
        400,
        "INVALID_ARGUMENT",
        reason,
    )
    assert words in error["message"]
    assert select(http, steps=[RECTANGLE])["count"] == TOUCHED.sum()


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("", "name"),
        ("name=a/b", "slashes"),
        ("name=rest&kind=tree", "series, parallel"),
        ("nmae=x", "'name'"),
    ],
)
def test_bad_uploads_leave_the_dataset_alone(http, uploaded, query, words):
    reply = http.post(f"/v1/datasets?{query}", content=npy_bytes(VALUES[:2]))
    assert reply.status_code == 400
    assert words in reply.json()["error"]["message"]
    assert http.get(PATH).json() == uploaded


def test_unknown_routes_have_the_error_form_too(http):
    assert http.get("/v1/nothing").json()["error"]["reason"] == "ROUTE_NOT_FOUND"
    assert http.get(f"{PATH}/select").json()["error"]["code"] == 405


def test_only_the_probes_answer_without_the_token(server):
    assert httpx.get(f"{server.url}/healthz").status_code == 200
    assert httpx.get(f"{server.url}/readyz").status_code == 200
    for headers in ({}, {"Authorization": "Bearer wrong"}):
        reply = httpx.get(server.url + PATH, headers=headers)
        assert (reply.status_code, reply.json()["error"]["status"]) == (401, "UNAUTHENTICATED")


def test_the_openapi_document_is_valid_and_described(http):
    document = http.get("/openapi.json").json()
    validate(document)
    assert "/v1/datasets/{dataset}/select" in document["paths"]
    schemas = document["components"]["schemas"]
    assert schemas["PercentileBrush"]["properties"]["percent"]["maximum"] == 100
    for name, schema in schemas.items():
        for part in (schema, *schema.get("properties", {}).values()):
            assert part["description"], name
