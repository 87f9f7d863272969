"""The record of the release's offers. `python -m tools.released_api.record` writes it anew."""

import json
import sys
import tempfile
from pathlib import Path

from tools.released_api import offers
from tools.released_api.python_names import python_names
from tools.released_api.signatures import Offers, breaks
from tools.server_process import ServerProcess

RECORD = Path(__file__).with_name("released.json")


def released() -> dict[str, Offers]:
    """What the release offers, by kind."""
    record: dict[str, Offers] = json.loads(RECORD.read_text())
    return record


def broken(promised: Offers, current: Offers) -> list[str]:
    """A sentence for each way in which a program written against `promised` would now fail."""
    problems = []
    for name, signature in promised.items():
        found = breaks(signature, current[name]) if name in current else ["is gone"]
        problems += [f"{name} {problem}" for problem in found]
    return problems


def _as_json(record: dict[str, Offers]) -> str:
    """JSON with one offer on each line, so that a diff shows what a release adds."""
    sections = []
    for kind, offered in record.items():
        lines = [f"  {json.dumps(name)}: {json.dumps(offered[name])}" for name in sorted(offered)]
        sections.append(f'"{kind}": {{\n' + ",\n".join(lines) + "\n}")
    return "{\n" + ",\n".join(sections) + "\n}\n"


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as directory,
        ServerProcess(Path(directory), "--backend", "cpu") as server,
    ):
        routes = offers.routes(server.url)
    record = {
        "python": python_names("linebrush", with_imported=False),
        "javascript": offers.javascript_names(),
        "commands": offers.commands(),
        "variables": offers.variables(),
        "routes": routes,
        "reasons": offers.reasons(),
    }
    if RECORD.exists():
        problems = [
            problem
            for kind, promised in released().items()
            for problem in broken(promised, record[kind])
        ]
        if problems:
            sys.exit("The new record would drop what was promised:\n" + "\n".join(problems))
    RECORD.write_text(_as_json(record))


if __name__ == "__main__":
    main()
