"""Recording, naming, checking out and deleting."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import linebrush as lb
from linebrush_service.history.changes import change_between
from tests.support.histories import AWKWARD_NAME, AWKWARD_NOTE, accept, band, document
from tools.server_process import TOKEN


def links(history):
    return {node.id: node.parent for node in history.nodes()}


def test_every_node_of_a_branching_tree_checks_out(levels):
    history, before = levels.history, time.time()
    recipes = [lb.Recipe(band(0, 4)), band(0, 4) - band(1, 1), ~band(0, 4)]
    root = history.record(recipes[0])
    left = history.record(levels.select(recipes[1]), root)
    right = history.record(recipes[2], root.id)

    assert history.nodes() == [root, left, right]
    assert links(history) == {root.id: "", left.id: root.id, right.id: root.id}
    assert [history.checkout(node) for node in history.nodes()] == recipes
    assert [(node.summary, node.count, node.step_count) for node in history.nodes()] == [
        ("add rectangle", 5, 1),
        ("remove rectangle", 4, 2),
        ("invert", 5, 2),
    ]
    assert before - 1 < root.time <= right.time < time.time() + 1


def test_a_name_moves_and_loses_no_node(levels):
    history = levels.history
    first = history.record(band(0, 1), name="low", note="kept")
    second = history.record(band(0, 2), first, name="low")
    assert [(node.name, node.note) for node in history.nodes()] == [("", "kept"), ("low", "")]
    assert history.nodes(named_only=True) == [second]

    assert history.update(first, name="low").note == "kept"
    assert history.checkout(name="low") == lb.Recipe(band(0, 1))
    assert history.update(first, note="").name == "low"
    history.update(first, name="")
    with pytest.raises(lb.NotFoundError, match="named 'low'"):
        history.checkout(name="low")


def test_names_and_notes_come_back_as_they_were_given(levels):
    levels.history.record([], name=AWKWARD_NAME, note=AWKWARD_NOTE)
    assert levels.history.named(AWKWARD_NAME).note == AWKWARD_NOTE


def test_an_insight_groups_the_nodes_since_the_previous_one(levels, http):
    history = levels.history
    first = history.record(band(0, 1))
    second = history.record(band(0, 2), first)
    scores = {"intent_score": 0.75, "completion_score": 0.5, "probability": 0.25}
    counts = {"matched": 3, "not_predicted": 0, "not_selected": 1, "sampled": True}
    said = {"pattern": "category", "algorithm": "attribute", "description": "On the roof"}
    recipe = lb.Attribute("site", "roof")
    insight = history.accept(SimpleNamespace(recipe=recipe, **scores, **counts, **said), second)
    assert (insight.group_size, insight.count, insight.summary) == (2, 5, "accept category")
    for field, value in (scores | counts | said).items():
        assert getattr(insight.insight, field) == value

    third = history.record(~recipe, insight)
    for parent in (third.id, first.id, insight.id):
        accept(http, levels, band(5, 9), parent)
    assert [node.group_size for node in history.nodes()] == [0, 0, 2, 0, 1, 1, 0]


def test_deleting(levels):
    history = levels.history
    root = history.record(band(0, 1))
    middle = history.record(band(0, 1) | band(5, 5), root)
    leaf = history.record(~(band(0, 1) | band(5, 5)), middle)
    other = history.record([])

    assert history.delete(middle) == 1
    assert links(history) == {root.id: "", leaf.id: root.id, other.id: ""}
    assert history.checkout(leaf) == ~(band(0, 1) | band(5, 5))
    last = history.record([], leaf)
    assert history.delete(root, descendants=True) == 3
    assert history.nodes() == [other]
    assert history.clear() == 1
    assert history.record([]).id not in {root.id, middle.id, leaf.id, other.id, last.id}


@pytest.mark.parametrize(
    ("arguments", "field", "reason"),
    [
        *[({"parent": id}, "parent", "NODE_NOT_FOUND") for id in ("7", "x", "9" * 30, "\u0661")],
        ({"name": "x" * 201}, "name", "INVALID_FIELD"),
        ({"name": "two\nlines"}, "name", "INVALID_FIELD"),
        ({"note": "x" * 4001}, "note", "LIMIT_EXCEEDED"),
        ({"recipe": lb.Attribute("?", "a")}, "steps[0].add.attribute.name", "ATTRIBUTE_NOT_FOUND"),
    ],
)
def test_a_refusal_names_the_field_and_changes_nothing(levels, arguments, field, reason):
    kept = levels.history.record([], name="mine")
    with pytest.raises(lb.LinebrushError) as refusal:
        levels.history.record(**{"recipe": band(0, 1), "name": "mine", **arguments})
    assert (refusal.value.field, refusal.value.reason) == (field, reason)
    assert levels.history.nodes() == [kept]


def test_rest(levels, http):
    nodes = f"/v1/datasets/{levels.name}/history/nodes"
    steps = lb.Recipe(band(0, 2)).to_list()
    ids = [http.post(nodes, json={"steps": steps}).json()["id"] for _ in range(3)]
    first = http.get(nodes, params={"pageSize": 2}).json()
    http.delete(f"{nodes}/{ids[1]}")  # The token outlives the node that it ended at.
    rest = http.get(nodes, params={"pageToken": first["nextPageToken"]}).json()
    assert [node["id"] for node in first["nodes"] + rest["nodes"]] == ids
    assert (rest["nextPageToken"], rest["nodes"][0]["steps"]) == ("", [])
    assert http.post(f"{nodes}/{ids[0]}", json={"note": "n"}).json()["note"] == "n"
    assert http.get(f"{nodes}/{ids[0]}").json()["steps"] == steps
    assert http.get(f"{nodes}/{ids[1]}").status_code == 404
    assert http.get(nodes, params={"pageToken": "x"}).json()["error"]["field"] == "pageToken"
    assert http.get("/v1/datasets/nowhere/history/nodes").status_code == 404


def test_the_client_reads_all_pages(levels):
    ids = levels.history.load(document([{"id": str(n)} for n in range(1001)])).ids
    assert [node.id for node in levels.history.nodes()] == list(ids)


def test_users_at_once_lose_nothing(levels):
    def chain(level):
        node = None
        for top in range(level, level + 5):
            node = levels.history.record(band(level, top), node, name=f"user {level}")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(chain, range(4)))
    for level in range(4):
        assert levels.history.checkout(name=f"user {level}") == lb.Recipe(band(level, level + 4))
    assert len(levels.history.nodes()) == 20


def test_history_stays_with_a_replaced_dataset_and_goes_with_a_deleted_one(client, levels):
    old = levels.history.record(band(0, 4))
    replaced = client.upload(np.zeros((3, 4)), levels.name)
    new = replaced.history.record(band(0, 4), old)
    assert replaced.history.nodes() == [old, new]
    assert (old.dataset_version, old.count) == (levels.info.version, 5)
    assert (new.dataset_version, new.count) == (replaced.info.version, 3)
    replaced.delete()
    assert client.upload(np.zeros((3, 4)), levels.name).history.nodes() == []


def test_asyncio(server, levels):
    async def use():
        async with lb.aio.connect(server.address, TOKEN) as client:
            history = (await client.dataset(levels.name)).history
            node = await history.record(band(0, 2), name="low")
            assert await history.checkout(name="low") == lb.Recipe(band(0, 2))
            exported = await history.export()
            assert await history.delete(node) == 1
            await history.load(exported)
            return await history.replay(levels)

    [replayed] = asyncio.run(use())
    assert (replayed.node.name, replayed.target_count) == ("low", 3)


@pytest.mark.parametrize(
    ("before", "after", "summary"),
    [
        ("a1", "a1", ""),
        ("a1", "a1 b1", "add b"),
        ("a1 b1 c1", "a1 b2 c1", "adjust b"),
        ("a1 a2 a3", "a1 a3", "delete a"),
        ("a1 b1 a1", "a1 b1", "delete a"),
        ("a1", "a1 a1", "add a"),
        ("a1 b1", "a1 c1", "delete b, add c"),
        ("a1 b1", "b1 a1", "adjust b"),
        ("a1 b1 c1 d1", "", "delete c, delete d and 2 more changes"),
    ],
)
def test_summaries(before, after, summary):
    assert (
        change_between(before.split(), after.split(), lambda s: f"add {s[0]}").summary() == summary
    )
