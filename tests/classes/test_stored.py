"""Stored classes, through a real server."""

import asyncio
import io
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pytest

import linebrush as lb
from linebrush.notebook.relay import relay
from tests.support.datasets import walks
from tools.server_process import TOKEN, ServerProcess

ALL = lb.Recipe().invert()
VALUES = np.arange(12.0).reshape(4, 3)
IDS = ["a", "b", "c", "d"]


@pytest.fixture
def dataset(client, request):
    made = client.upload(VALUES, f"classes-{request.node.originalname}", ids=IDS)
    yield made
    made.delete()


def refusal(call, *args, **kwargs):
    with pytest.raises(lb.LinebrushError) as caught:
        call(*args, **kwargs)
    return caught.value.reason


def counts(classes):
    return [(one.name, one.count) for one in classes]


def test_classes_are_added_renamed_recoloured_moved_and_deleted(dataset):
    first, second = dataset.add_classes({"all": ALL, "top": lb.Rectangle(0, 0, 5, 99)})
    assert counts([first, second]) == [("all", 2), ("top", 2)]
    moved = dataset.update_class(first, name="every", color="#ABCDEF", position=99)
    assert counts(moved) == [("top", 0), ("every", 4)]
    assert [one.color for one in moved] == [second.color, "#abcdef"]
    assert counts(dataset.update_class("every", recipe=lb.Lines([0]))) == [("top", 2), ("every", 1)]
    assert counts(dataset.delete_class("top")) == counts(dataset.classes()) == [("every", 1)]


def test_two_clients_cannot_overwrite_each_other_unnoticed(dataset):
    mine, other = dataset.add_classes({"mine": ALL, "other": ALL})
    dataset.update_class(mine, color="#000000")
    assert refusal(dataset.update_class, mine, name="late") == "CLASS_CHANGED"
    assert refusal(dataset.delete_class, mine) == "CLASS_CHANGED"
    assert refusal(dataset.update_class, other, name="mine") == "CLASS_EXISTS"
    assert refusal(dataset.add_classes, {"new": ALL, "mine": ALL}) == "CLASS_EXISTS"
    dataset.delete_class(other)
    dataset.add_classes({"other": ALL})
    assert refusal(dataset.delete_class, other) == "CLASS_NOT_FOUND"
    assert [one.name for one in dataset.classes()] == ["mine", "other"]


def test_a_repeated_change_succeeds_and_is_made_once(http, dataset):
    first, _ = stored = dataset.add_classes({"first": ALL, "second": ALL})
    assert dataset.add_classes({"first": ALL, "second": ALL}) == stored
    assert refusal(dataset.add_classes, {"first": lb.Lines([0])}) == "CLASS_EXISTS"
    moved = dataset.update_class(first, name="last", position=9)
    assert dataset.update_class(first, name="last", position=9) == moved
    assert refusal(dataset.update_class, first, name="last", position=0) == "CLASS_CHANGED"
    brief = http.get(f"/v1/datasets/{dataset.name}/classes?brief=true").json()["classes"]
    assert [(one["id"], one["revision"]) for one in brief] == [(moved[0].id, 1), (first.id, 2)]
    assert "definition" not in brief[0]


def test_classes_follow_a_replacement_and_those_that_cannot_say_so(client, dataset):
    by_index = {"by index": lb.Lines([0])}
    dataset.add_classes(
        {
            **by_index,
            "nested": lb.Classes(by_index),
            "by id": lb.Lines(ids=["b"]),
            "lost": lb.Lines(ids=["d"]),
            "box": lb.Rectangle(0, 0, 8, 99),
        }
    )
    client.upload(VALUES + 3, dataset.name, ids=IDS)
    assert [one.problem for one in dataset.classes()] == [""] * 5

    client.upload(VALUES, dataset.name, ids=["b", "a", "c", "e"])
    classes = dataset.classes()
    assert [one.count for one in classes] == [0, 0, 1, 0, 1]
    assert ["by index" in one.problem for one in classes] == [True, True, False, False, False]
    assert "No line has the id 'd'" in classes[3].problem
    with pytest.warns(UserWarning, match="has no lines"):
        labels = dataset.export(content="labels", format="npy")
    assert np.load(io.BytesIO(labels)).tolist() == [3, 0, 0, 5]
    assert dataset.export(content="labels", format="npy", classes=classes) == labels
    assert dataset.update_class("by index", name="renamed")[0].problem
    assert dataset.update_class("renamed", recipe=lb.Lines([1]))[0].count == 1


def test_without_ids_an_id_is_an_index(client):
    dataset = client.upload(VALUES, "classes-unnamed")
    dataset.add_classes({"one": lb.Lines(ids=["1"])})
    assert "by index" in client.upload(VALUES[::-1], dataset.name).classes()[0].problem


def test_limits_and_bad_classes_are_refused_and_nothing_is_stored(dataset):
    deep = lb.Recipe(ALL)
    for _ in range(8):
        deep = lb.Classes({"inner": deep})
    assert dataset.select(deep).count == 4
    long = [{"invert": {}}] * 256
    for classes, reason in [
        ({"x" * 101: ALL}, "INVALID_FIELD"),
        ({"two\nlines": ALL}, "INVALID_FIELD"),
        ({" ": ALL}, "INVALID_FIELD"),
        ([lb.LineClass("a", ALL, 'red"/><script>')], "INVALID_FIELD"),
        ([lb.LineClass("a", ALL)] * 2, "INVALID_FIELD"),
        ({"a": lb.Lines([99])}, "LINE_NOT_FOUND"),
        (dict.fromkeys(map(str, range(33)), ALL), "LIMIT_EXCEEDED"),
        (dict.fromkeys(map(str, range(9)), long), "LIMIT_EXCEEDED"),
        ({"a": deep}, "LIMIT_EXCEEDED"),
    ]:
        assert refusal(dataset.add_classes, classes) == reason
        assert refusal(dataset.render, classes=classes) == reason
    assert refusal(dataset.select, lb.Classes({"a": long}).steps() * 9) == "LIMIT_EXCEEDED"
    assert len(dataset.add_classes(dict.fromkeys(map(str, range(32)), ALL))) == 32
    assert refusal(dataset.add_classes, {"one more": ALL}) == "LIMIT_EXCEEDED"
    assert len({one.color for one in dataset.classes()}) == 32


@pytest.mark.parametrize("depth", [9, 40, 235])
def test_classes_nested_too_deeply_are_refused_over_rest(http, dataset, depth):
    opening = '[{"invert": {}, "classes": [{"name": "a", "steps": '
    body = '{"steps": ' + opening * depth + "[]" + "}]}]" * depth + "}"
    reply = http.post(f"/v1/datasets/{dataset.name}/select", content=body)
    assert reply.status_code == 400
    assert "deep" in reply.json()["error"]["message"]


def test_a_second_split_has_names_and_colours_of_its_own_and_serves_as_a_goal(dataset):
    dataset.add_classes(dataset.split(2))
    stored = dataset.add_classes(dataset.split(2, lb.Classes(dataset.classes(), "Cluster 1")))
    assert counts(stored) == [(f"Cluster {n}", size) for n, size in enumerate([0, 2, 1, 1], 1)]
    assert len({one.color for one in stored}) == 4
    assert dataset.measure(ALL, lb.Classes(stored, "Cluster 2")).precision == 0.5
    summaries = dataset.summarize_classes()
    assert np.isnan(summaries["Cluster 1"].mean).all()
    assert summaries["Cluster 2"].deviation.tolist() == [1.5] * 3


def test_a_v_plot_has_the_classes_colours_and_their_names_as_text(client):
    dataset = client.upload(walks(50, 3), "classes-vplot")
    classes = [lb.LineClass("<b>&", ALL, "#123456"), lb.LineClass("b", lb.Lines(range(20)))]
    plot = dataset.vplot(1, group_by=lb.Quantity.line_class(), classes=classes)
    side = plot.numbers.sides[0]
    assert (side.size, side.color) == (30, "#123456")
    assert b"#123456" in plot.image
    assert "<b>&" in "".join(ElementTree.fromstring(plot.image).itertext())


def test_rest_the_notebook_and_asyncio_reach_the_same_classes(server, http, dataset):
    path = f"/v1/datasets/{dataset.name}"
    made = http.post(f"{path}/split", json={"k": 2}).json()["classes"]
    assert list(made[0]["steps"][0]) == ["add"]
    first, _ = http.post(f"{path}/classes", json={"classes": made}).json()["classes"]
    assert http.delete(f"{path}/classes/{first['id']}?revision=7").status_code == 409
    left = http.delete(f"{path}/classes/{first['id']}?revision=1").json()
    assert relay(dataset, {"listClasses": {}})[0] == {"listClasses": left}

    async def listed():
        async with lb.aio.connect(server.address, TOKEN) as other:
            return await (await other.dataset(dataset.name)).classes()

    assert counts(asyncio.run(listed())) == [("Cluster 2", 2)]


def test_replay_matches_by_id_the_lines_that_a_step_s_classes_name_by_index(client, dataset):
    node = dataset.history.record(lb.Classes({"first": lb.Lines([0])}))
    target = client.upload(VALUES, "classes-replayed", ids=IDS[::-1])
    (replayed,) = dataset.history.replay(target.name, node)
    assert target.select(replayed.steps).ids == ["a"]


def test_classes_survive_a_kill_and_go_with_their_dataset(tmp_path):
    with ServerProcess(tmp_path, "--backend", "cpu") as server, server.connect() as client:
        stored = client.upload(VALUES, "kept").add_classes({"all": ALL})
        server.process.kill()
    with ServerProcess(tmp_path, "--backend", "cpu") as server, server.connect() as client:
        assert client["kept"].classes() == stored
        client["kept"].delete()
        assert client.upload(VALUES, "kept").classes() == []
    with closing(sqlite3.connect(server.data_dir / "catalog.sqlite")) as catalog:
        assert catalog.execute("SELECT count(*) FROM classes").fetchone() == (0,)
