"""The table's pages, against sorting everything in NumPy."""

import numpy as np
import pytest
from google.protobuf.json_format import ParseDict

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush.v1.rows_pb2 import ListRowsRequest
from linebrush_kernels.algorithms import ranking
from linebrush_service.core.errors import ServiceError
from linebrush_service.core.limits import Limits
from linebrush_service.rows.pages import list_rows
from tests.reference import quantities
from tests.support.datasets import box, resident, walks

LINES = 300
NAN = np.nan
VALUES = walks(LINES, 6)
RISING = [{"add": {"rectangle": box(0, 0, -0.8, 99)}}]


def page(dataset, limits=None, **request):
    return list_rows(dataset, ParseDict(request, ListRowsRequest()), limits or Limits())


def indices(dataset, **request):
    return [row.index for row in page(dataset, **request).rows]


def attributes():
    rng = np.random.default_rng(1)
    columns = {
        "ties": rng.choice([-0.0, 0.0, 1, 2, 2.5], LINES, p=[0.2, 0.2, 0.02, 0.5, 0.08]),
        "tails": np.exp(rng.normal(0, 20, LINES)),
        "widest": rng.choice([-1.7e308, 1.7e308, 5e-324, 0, 3], LINES),
        "constant": np.ones(LINES),
    }
    return {name: np.where(rng.random(LINES) < 0.1, NAN, one) for name, one in columns.items()}


@pytest.fixture(scope="module")
def dataset(backend):
    return resident(backend, VALUES, attributes=attributes())


@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize("name", [*attributes(), None])
def test_any_page_and_any_position(dataset, monkeypatch, name, descending):
    monkeypatch.setattr(ranking, "FEW", 12)  # As if there were very many lines
    monkeypatch.setattr(ranking, "BINS", 64)
    entries = attributes()[name] if name else np.arange(LINES, dtype=float)
    expected = quantities.in_order(entries, VALUES[:, 0] >= -0.8, descending).tolist()
    request = {"steps": RISING, "descending": descending, "columns": {}}
    request |= {"orderBy": {"attribute": name}} if name else {}
    count = len(expected)
    for offset, size in ((0, 7), (60, 1), (75, 60), (count - 40, 30), (count - 3, 9), (0, LINES)):
        found = page(dataset, **request, offset=offset, pageSize=size, positionOf=expected[offset])
        assert [row.index for row in found.rows] == expected[offset : offset + size]
        assert (found.count, found.offset, found.position) == (count, offset, offset)
    outside = page(dataset, **request, offset=LINES, positionOf=int(VALUES[:, 0].argmin()))
    assert not outside.rows
    assert not outside.HasField("position")


def test_a_page_brings_few_entries_to_the_host(backend, monkeypatch):
    monkeypatch.setattr(ranking, "FEW", 50)
    values = np.round(walks(3000, 2) * [1, 100])
    dataset, taken = resident(backend, values), []
    take = type(dataset.lines).take

    def counted(lines, vector, mask):
        taken.append(lines.count(mask))
        return take(lines, vector, mask)

    monkeypatch.setattr(type(dataset.lines), "take", counted)
    for x in (0, 1):
        found = indices(dataset, orderBy={"mean": {"x0": x, "x1": x}}, offset=1500, pageSize=20)
        assert found == np.argsort(values[:, x], kind="stable")[1500:1520].tolist()
    assert 0 < max(taken) <= 120


def test_tokens_lead_through_all_rows_of_one_order(dataset):
    request, found, token = {"orderBy": {"maximum": {}}, "pageSize": 130}, [], ""
    for _ in range(3):
        reply = page(dataset, **request, pageToken=token)
        found += [(row.index, row.cells[0].number) for row in reply.rows]
        earlier, token = token, reply.next_page_token
    assert not token
    assert found == sorted(enumerate(VALUES.max(axis=1).tolist()), key=lambda pair: pair[1])
    with pytest.raises(ServiceError, match="pageToken"):
        page(dataset, **request, descending=True, pageToken=earlier)


def test_texts_sort_and_are_found_as_plain_text(backend):
    ids = ["b.*", "A(1", "a10", "Émile", "a2"]
    sites = {"site": ["z", None, "north", "South", "north"], "age": [10, 2, 3, 4, None]}
    dataset = resident(backend, np.zeros((5, 2)), ids=ids, attributes=sites)
    assert indices(dataset, orderBy={"id": {}}) == [1, 2, 4, 0, 3]
    assert indices(dataset, orderBy={"name": "site"}, descending=True) == [0, 2, 4, 3, 1]
    searches = {".*": [0], "a(": [1], "éM": [3], "TH": [2, 3, 4], "10": [2], "\\E": [], "%": []}
    assert {text: indices(dataset, search=text) for text in searches} == searches
    assert indices(dataset, search="th", steps=[{"add": {"lines": {"indices": [0, 4]}}}]) == [4]
    rows = page(dataset).rows
    assert [dict(row.attributes) for row in rows[:2]] == [{"site": "z", "age": "10"}, {"age": "2"}]
    assert dict(page(dataset, columns={"attributes": ["age"]}).rows[0].attributes) == {"age": "10"}


def test_numbers_as_ids_sort_as_numbers(backend):
    values = np.zeros((12, 2))
    numbered = resident(backend, values[:3], ids=["10", "9", "100"])
    assert indices(numbered, orderBy={"id": {}}) == [1, 0, 2]
    assert indices(resident(backend, values), orderBy={"id": {}}, search="1") == [1, 10, 11]


def test_a_categorical_axis_gives_categories(backend):
    axes = [{"name": "kind", "scale": SCALE_CATEGORICAL, "categories": ["ash", "oak"]}]
    dataset = resident(backend, [[1], [NAN], [0]], kind=DATASET_KIND_PARALLEL, axes=axes)
    rows = page(dataset, orderBy={"name": "kind"}).rows
    assert [(row.index, row.cells[0].category) for row in rows] == [(2, "ash"), (0, "oak"), (1, "")]
    assert indices(dataset, search="OA") == [0]


def test_sparklines_keep_the_extremes_in_order(backend):
    values = np.zeros((2, 10))
    values[0] = [0, 9, -3, NAN, NAN, NAN, -7, 1, NAN, 2]
    dataset = resident(backend, values)
    reply = page(dataset, sparklineSize=7)
    np.testing.assert_array_equal(reply.rows[0].sparkline, [9, -3, NAN, NAN, -7, 2])
    assert reply.sparkline_x == [0, 2, 3, 5, 6, 9]
    np.testing.assert_array_equal(page(dataset, sparklineSize=10).rows[0].sparkline, values[0])


@pytest.mark.parametrize(
    ("asked", "x"),
    [({"x0": 4.5, "x1": 3}, [2, 3, 4, 5]), ({"x1": -5}, [0]), ({"x0": 4}, [3, 5, 6, 9])],
)
def test_sparklines_cover_a_range_and_reach_its_edges(backend, asked, x):
    dataset = resident(backend, [np.arange(10.0) ** 2])
    reply = page(dataset, sparklineSize=4, sparklineRange=asked)
    assert reply.sparkline_x == x
    assert reply.rows[0].sparkline == [place**2 for place in x]


@pytest.mark.parametrize(
    ("asked", "problem"),
    [
        ({"positionOf": LINES}, "positionOf: There is no line 300"),
        ({"columns": {"attributes": ["tie"]}}, r"columns.attributes\[0\]: .*Did you mean 'ties'"),
        ({"orderBy": {"name": "nothing"}}, "orderBy.name: There is no axis"),
        ({"search": "a" * 1001}, "search: It may have up to 1,000"),
        ({"sparklineSize": 1}, "at least 2"),
        ({"sparklineSize": 6, "limits": Limits(max_reply_values=999)}, "--max-reply-values"),
    ],
)
def test_bad_requests_name_their_cause(dataset, asked, problem):
    with pytest.raises(ServiceError, match=problem):
        page(dataset, **asked)
