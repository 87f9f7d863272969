"""Attempts, deletions and time, on a history that is small enough to count by eye."""

import pytest

import linebrush as lb
from tests.support.histories import band, document

STEPS = (band(0, 1) | band(0, 2) | lb.Percentile(1, 1, 50) | lb.Attribute("site", "roof")).to_list()
NODES = [
    {"id": "start", "time": 1000},
    {"id": "box", "parent": "start", "time": 1010, "stepIndices": [0]},
    {"id": "someone else", "time": 1012, "stepIndices": [2]},
    {"id": "adjusted", "parent": "box", "time": 1015, "stepIndices": [1]},
    {"id": "more", "parent": "adjusted", "time": 1035, "stepIndices": [1, 2]},
    {"id": "deleted", "parent": "more", "time": 1036, "stepIndices": [1]},
    {"id": "after lunch", "parent": "box", "time": 4636, "stepIndices": [0, 1]},
    {"id": "accepted", "parent": "after lunch", "time": 4640, "stepIndices": [3]}
    | {"insight": {"pattern": "category"}},
    {"id": "clock set back", "parent": "accepted", "time": 4000, "stepIndices": [3]},
]


@pytest.fixture
def ids(levels):
    given = levels.history.load(document(NODES, STEPS)).ids
    return {node["id"]: new for node, new in zip(NODES, given, strict=True)}


def test_the_whole_history(levels, ids):
    effort = levels.history.effort()
    assert (effort.nodes, effort.attempts, effort.deletions) == (9, 7, 1)
    assert (effort.insights, effort.backtracks) == (1, 1)
    assert (effort.seconds, effort.active_seconds) == (3640, 40)
    assert [(m.method, m.attempts, m.deletions, m.active_seconds) for m in effort.methods] == [
        ("percentile", 2, 1, 20),
        ("prediction", 1, 0, 4),
        ("rectangle", 3, 0, 15),
    ]
    assert levels.history.effort(break_seconds=3600).active_seconds == 3640


def test_up_to_a_node_with_the_branches_that_were_given_up(http, levels, ids):
    route = f"/v1/datasets/{levels.name}/history/effort"
    effort = http.get(route, params={"node": ids["after lunch"]}).json()
    assert [effort[key] for key in ("nodes", "attempts", "deletions", "seconds")] == [6, 5, 1, 3636]
    assert http.get(route, params={"node": "404"}).status_code == 404


def test_deleted_nodes_are_counted_apart(levels, ids):
    levels.history.delete(ids["adjusted"], descendants=True)
    effort = levels.history.effort()
    assert (effort.nodes, effort.deletions, effort.deleted_nodes) == (6, 0, 3)
    levels.history.clear()
    assert levels.history.effort().ListFields() == []
