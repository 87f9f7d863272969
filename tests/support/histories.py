"""What tests of history share."""

import json

import linebrush as lb

AWKWARD_NAME = '"""\'\'\' + __import__("sys").exit(7) # {x} \\ %s é\u2028\u202e'
AWKWARD_NOTE = f"first\r\nraise SystemExit(7)\n\x00\x1b[0m\\\n{AWKWARD_NAME} 😀"


def band(low, high):
    return lb.Rectangle(0, 3, low, high)


def document(nodes, steps=(), **fields):
    header = {"format": "linebrush-history", "version": 1}
    return json.dumps({**header, "nodes": nodes, "steps": list(steps), **fields}).encode()


def accept(http, dataset, recipe, parent, **insight):
    """Record an insight through REST, and return its id."""
    body = {"parent": parent, "steps": lb.Recipe(recipe).to_list()}
    body["insight"] = {"pattern": "cluster", **insight}
    reply = http.post(f"/v1/datasets/{dataset.name}/history/nodes", json=body)
    return reply.raise_for_status().json()["id"]
