"""A history as a Python script. Whatever a user wrote goes into it only as a string literal."""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime

from linebrush.v1.history_pb2 import HistoryNode
from linebrush.v1.recipe_pb2 import Step
from linebrush_service.history.step_code import brush_code, json_code
from linebrush_service.history.tree import Entry

_OPENING = '''"""Selections exported from linebrush.

    python SCRIPT [DATASET] [--ids] [--address HOST:PORT]

prints one JSON object for each. The token is LINEBRUSH_TOKEN, or that of your own server on this
machine. Or import this file and use RECIPES.
"""

import argparse
import json

import linebrush as lb

'''
_CLOSING = """

def main():
    parser = argparse.ArgumentParser(description="Make the exported selections again.")
    parser.add_argument("dataset", nargs="?", default=DATASET)
    parser.add_argument("--ids", action="store_true", help="also print the selected lines' ids")
    parser.add_argument("--address", help="the server's gRPC address")
    arguments = parser.parse_args()
    failed = False
    with lb.connect(arguments.address) as client:
        dataset = client.dataset(arguments.dataset)
        for name, recipe in RECIPES.items():
            try:
                selection = dataset.select(recipe, ids=arguments.ids)
            except lb.InvalidArgumentError as error:
                failed = True
                print(json.dumps({"name": name, "error": str(error)}))
                continue
            ids = {"ids": selection.ids} if arguments.ids else {}
            print(json.dumps({"name": name, "count": selection.count, **ids}))
    return int(failed)


if __name__ == "__main__":
    try:
        raise SystemExit(main())
    except lb.LinebrushError as error:
        raise SystemExit(str(error)) from None
"""
_LONG_STEP_BYTES = 1000


def scripted(entries: list[Entry]) -> list[Entry]:
    """The named selections, the insights and the newest node."""
    kept = [one for one in entries[:-1] if one.node.name or one.node.HasField("insight")]
    return kept + entries[-1:]


def script_text(dataset: str, entries: list[Entry], steps: dict[bytes, Step]) -> Iterator[str]:
    yield f"{_OPENING}DATASET = {dataset!r}\nRECIPES = {{}}\nNOTES = {{}}\n"
    uses = Counter(digest for entry in entries for digest in entry.digests)
    calls: dict[bytes, str] = {}
    for number, (digest, step) in enumerate(steps.items(), 1):
        action, argument = str(step.WhichOneof("action")), brush_code(step)
        if argument is None:
            action, argument = "", json_code(step)
        if uses[digest] > 1 and step.ByteSize() > _LONG_STEP_BYTES:  # Written once for all
            yield f"\nSTEP_{number} = {argument}\n"
            argument = f"STEP_{number}"
        calls[digest] = (
            f"recipe.{action}({argument})" if action else f"lb.Recipe([*recipe, {argument}])"
        )
    taken = {entry.node.name for entry in entries}
    for node, digests, _ in entries:
        name = node.name or _unused(f"node {node.id}", taken)
        yield f"\n{_comment(node)}recipe = lb.Recipe()\n"
        yield from (f"recipe = {calls[digest]}\n" for digest in digests)
        yield f"RECIPES[{name!r}] = recipe\n"
        if note := "\n".join(filter(None, [node.insight.description, node.note])):
            yield f"NOTES[{name!r}] = {note!r}\n"
    yield _CLOSING


def _comment(node: HistoryNode) -> str:
    kind = "Insight" if node.HasField("insight") else "Node"
    time = datetime.fromtimestamp(node.time, UTC)
    return f"# {kind} {node.id}, {time:%Y-%m-%d %H:%M:%S} UTC. Lines selected: {node.count:,}\n"


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "'"
    return name
