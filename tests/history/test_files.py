"""History as JSON and as a script."""

import json
import os
import runpy
import subprocess
import sys

import numpy as np
import pytest

import linebrush as lb
from linebrush.v1.brush_pb2 import Brush
from linebrush_service.history.step_code import brush_code
from tests.support.histories import AWKWARD_NAME, AWKWARD_NOTE, accept, band, document
from tools.server_process import TOKEN

EVERY_KIND = [
    band(0.1 + 0.2, 4),
    lb.Timebox(0, 2, 1, 5),
    lb.Angle(1, 0, 1, 3, 20, lb.View(width=300, y0=0)),
    lb.Percentile(1, 2, 30),
    lb.Draw([(0, 1), (3, 2)], 1.5),
    lb.Length(band(1, 2)),
    lb.Parallel(band(1, 2), 0.5, "median", "endpoints"),
    lb.Lasso([(0, 0), (3, 0), (2, 2.5)]),
    lb.Similar(count=2, line=0),
    lb.Ranges({"1": [(None, 2), (7, 8)]}),
    lb.Attribute("site", ["roof", AWKWARD_NOTE]),
    lb.Lines([1], ids=["j"]),
    band(0, 8).refine(lb.KMeans(2, [1])).refine(lb.Range(max=9, grow=True)),
    ~(band(0, 8) - band(1, 1) & band(0, 5)),
]


def shape_of(history):
    """All that a history holds, whatever its ids."""
    nodes = history.nodes()
    places = {"": ""} | {node.id: str(place) for place, node in enumerate(nodes)}
    recipes = [history.checkout(node) for node in nodes]
    for node in nodes:
        node.id, node.parent = places[node.id], places[node.parent]
    return nodes, recipes


def run_script(server, path, *arguments):
    environment = {**os.environ, "LINEBRUSH_TOKEN": TOKEN, "LINEBRUSH_ADDRESS": server.address}
    command = [sys.executable, path, *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)
    assert not done.stderr
    return done.returncode, [json.loads(line) for line in done.stdout.splitlines()]


def test_json_keeps_everything(client, http, levels, tmp_path):
    history = levels.history
    history.delete(history.record([]))
    root = history.record(band(0, 1), name=AWKWARD_NAME, note=AWKWARD_NOTE)
    for recipe in EVERY_KIND:
        last = history.record(recipe, root)
    accept(http, levels, band(2, 3), last.id, probability=0.1, description="é")
    history.export(tmp_path / "history.json")

    by_python, by_rest = (client.upload(np.zeros((2, 2)), f"imported {n}") for n in (1, 2))
    by_python.history.load(tmp_path / "history.json")
    file = http.post(f"/v1/datasets/{levels.name}/history/export").content
    http.post(f"/v1/datasets/{by_rest.name}/history/import", content=file).raise_for_status()
    assert shape_of(by_python.history) == shape_of(by_rest.history) == shape_of(history)


def test_a_file_of_many_chunks_holds_each_step_once(client):
    dataset = client.upload(np.zeros((20_000, 2)), "history of masks")
    masks = np.random.default_rng(0).random((400, 20_000)) < 0.5
    steps = [lb.Recipe(lb.Lines(mask)).to_list()[0] for mask in masks]
    nodes = [{"id": str(n), "stepIndices": [0, n]} for n in range(400)]
    dataset.history.load(document(nodes, steps))
    exported = dataset.history.export()
    assert len(exported) > 1 << 20
    assert json.loads(exported)["steps"] == steps


def test_one_node_is_exported_with_its_ancestors(levels):
    root = levels.history.record(band(0, 1))
    levels.history.record(band(0, 2), root)
    leaf = levels.history.record(~band(0, 1), root)
    exported = json.loads(levels.history.export(node=leaf))
    assert [node["id"] for node in exported["nodes"]] == [root.id, leaf.id]
    assert exported["steps"] == (~band(0, 1)).to_list()


def test_an_import_takes_no_name_away(levels):
    for name in ("a", "a (2)", "x" * 200):
        levels.history.record([], name=name)
    exported = levels.history.export()
    assert levels.history.load(exported).renamed["a"] == "a (3)"
    levels.history.load(exported)
    names = [node.name for node in levels.history.nodes()]
    assert names[:3] == ["a", "a (2)", "x" * 200]
    assert len(set(names) - {""}) == 9
    assert max(map(len, names)) == 200


@pytest.mark.parametrize(
    ("file", "field"),
    [
        (document([], format="other"), "format"),
        (document([], version=2), "version"),
        (document([{"id": "a"}, {"id": "a"}]), "nodes[1].id"),
        (document([{"id": "a", "parent": "b"}, {"id": "b", "parent": "a"}]), "nodes[0].parent"),
        (document([{"id": "a", "stepIndices": [0]}]), "nodes[0].stepIndices"),
        (document([{"id": "a"}, {"id": "b", "note": "x" * 4001}]), "nodes[1].note"),
        (document([{"id": "a", "time": 1e300}]), "nodes[0].time"),
        (document([{"id": "a", "stepIndices": [0]}], [{"add": {}}]), "steps[0].add"),
        (document([{"id": str(n)} for n in range(10_001)]), "nodes"),
        (
            document(
                [{"id": "a", "stepIndices": [0] * 200}],
                lb.Recipe(lb.Lines(np.ones(800_000, bool))).to_list(),
            ),
            "nodes[0].stepIndices",
        ),
        (document([{"id": "a"}])[:-9], ""),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_whole(http, levels, file, field):
    reply = http.post(f"/v1/datasets/{levels.name}/history/import", content=file)
    assert (reply.status_code, reply.json()["error"]["field"]) == (400, field)
    assert levels.history.nodes() == []


def test_the_client_knows_a_newer_file(levels):
    with pytest.raises(ValueError, match=r"version 2 .* upgrade"):
        levels.history.load(document([], version=2, unheardOf=1))


def test_the_script_selects_the_same_lines(client, server, http, levels, tmp_path):
    history, script = levels.history, tmp_path / "selections.py"
    mask = lb.Lines(np.arange(10) % 3 == 0)  # It has no friendly form.
    long = lb.Draw([(x, 1) for x in np.linspace(0, 3, 99)], 2)
    defaults = [
        {"add": {"angle": {"x0": 1, "y0": 0, "x1": 1, "y1": 3}}},
        {"refine": {"kmeans": {}}},
    ]
    recipes = {f"kind {number}": recipe for number, recipe in enumerate(EVERY_KIND)}
    recipes |= {AWKWARD_NAME: band(4, 5) | mask, "long": long, "not long": ~long, "none": []}
    for name, recipe in recipes.items():
        history.record(recipe, name=name, note=AWKWARD_NOTE)
    unnamed = history.record(band(9, 9))
    recipes[f"node {accept(http, levels, band(2, 3), unnamed.id)}"] = band(2, 3)
    recipes[f"node {history.record(defaults).id}"] = defaults
    history.export(script)

    selections = {name: levels.select(recipe) for name, recipe in recipes.items()}
    expected = [{"name": name, "count": s.count, "ids": s.ids} for name, s in selections.items()]
    assert run_script(server, script, "--ids") == (0, expected)
    assert runpy.run_path(script)["NOTES"][AWKWARD_NAME] == AWKWARD_NOTE
    assert script.read_text().count("lb.Draw(") == 2

    other = client.upload(np.zeros((10, 4)), "script's other")
    code, printed = run_script(server, script, other.name)
    assert (code, len(printed)) == (1, len(recipes))
    assert [one["name"] for one in printed if "error" in one] == ["kind 10", "kind 11"]


def test_an_empty_history_of_an_awkward_dataset_makes_a_script_too(client, tmp_path):
    name = '"""\'; raise SystemExit(7) #'
    client.upload(np.zeros((2, 2)), name).history.export(tmp_path / "empty.py")
    script = runpy.run_path(tmp_path / "empty.py")
    assert (script["DATASET"], script["RECIPES"]) == (name, {})


def test_a_friendly_form_is_used_only_where_it_is_exact():
    for recipe in EVERY_KIND:
        assert None not in map(brush_code, recipe.steps())
    twice = [{"axis": "1", "intervals": [{"min": bound}]} for bound in (1, 2)]
    for brush in (Brush(ranges={"axes": twice}), Brush(lines={"bitmap": b"\1"})):
        assert brush_code(lb.v1.recipe_pb2.Step(add=brush)) is None
