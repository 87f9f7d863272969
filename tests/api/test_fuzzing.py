"""Schemathesis against the OpenAPI document, which has every RPC but the brush stream.

FUZZ_EXAMPLES=200 makes a full pass. FUZZ_PHASES=examples,fuzzing leaves out its slowest part.
"""

import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import linebrush as lb
from linebrush_service.calls.operations import BRUSH, OPERATIONS
from tests.support.datasets import walks
from tests.support.fuzzing import FILE
from tools.server_process import COMMAND, TOKEN, ServerProcess

EXAMPLES = os.environ.get("FUZZ_EXAMPLES")
PHASES = os.environ.get("FUZZ_PHASES", "" if EXAMPLES else "examples,fuzzing")
CHECKS = "not_a_server_error,content_type_conformance,response_schema_conformance"
HOOKS = Path(__file__).parents[1] / "support/fuzzing.py"


def add_what_valid_requests_name(client):
    values = walks(300, 12, gaps=0.05)
    table = pd.DataFrame(values).rename(columns=str).assign(group=np.tile(["a", "b", "c"], 100))
    fuzzed = client.upload(table, "fuzzed", attribute_columns=["group"])
    axes = client.upload(values, "axes", kind="parallel")
    for name, dataset in (("kept", fuzzed), ("spare", axes)):
        client.add_user(name, "member")
        dataset.add_classes({name: lb.Rectangle(0, 5, 0, 1)})
        dataset.history.record(lb.Rectangle(0, 5, 0, 1), name=name)
    client.upload(FILE, "growing")
    client.upload(FILE, "spare")


@pytest.mark.timeout(0 if EXAMPLES else 300)
def test_every_call_is_reached_and_no_request_gets_a_5xx(tmp_path):
    with ServerProcess(tmp_path, "--max-pixels", 600_000) as server, server.connect() as client:
        add_what_valid_requests_name(client)

        def answered():
            names = [operation.method.name for operation in OPERATIONS if operation is not BRUSH]
            return {
                name: server.metric("linebrush_calls_total", operation=name, status="OK")
                for name in names
            }

        before = answered()
        command = [Path(COMMAND).with_name("schemathesis"), "run", f"{server.url}/openapi.json"]
        command += ["--url", server.url, "--header", f"Authorization: Bearer {TOKEN}"]
        command += ["--checks", CHECKS, "--seed", "1", "--max-examples", EXAMPLES or "4"]
        command += ["--suppress-health-check", "all", "--generation-database", "none"]
        command += ["--phases", PHASES] if PHASES else []
        environment = {**os.environ, "SCHEMATHESIS_HOOKS": str(HOOKS)}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        print(done.stdout, done.stderr)
        assert done.returncode == 0
        assert [name for name, count in answered().items() if count == before[name]] == []
        assert [event for event in server.events() if event["level"] == "error"] == []
