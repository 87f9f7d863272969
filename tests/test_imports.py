"""Libraries that are imported on first use, when several threads are the first."""

import ast

import httpx
import numpy as np

import linebrush as lb
from tests.support.datasets import ROOT
from tools.server_process import TOKEN, ServerProcess

BEFORE_SERVING = {"cli", "backends.py", "local.py"}


def test_a_new_server_s_first_prediction_may_start_a_background_search(tmp_path):
    body = {"steps": [{"add": {"lines": {"indices": list(range(25))}}}], "noWait": True}
    with ServerProcess(tmp_path, "--backend", "cpu") as server, server.connect() as client:
        dataset = client.upload(np.random.default_rng(0).normal(size=(200, 8)), "first")
        # After `auto`, the search has nothing to do before it too imports scikit-learn.
        dataset.select(lb.Lines(range(25)).refine(lb.Auto()))
        url, headers = f"{server.url}/v1/datasets/first", {"Authorization": f"Bearer {TOKEN}"}
        reply = httpx.post(f"{url}/predict", json=body, headers=headers, timeout=60)
        assert reply.status_code == 200, reply.text
        assert reply.json()["pending"]


def test_every_import_inside_a_function_holds_the_lock():
    def unguarded(node, in_function):
        if isinstance(node, ast.With) and ast.unparse(node.items[0]) == "IMPORTING":
            return
        if in_function and isinstance(node, ast.Import | ast.ImportFrom):
            yield node.lineno
        in_function |= isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
        for child in ast.iter_child_nodes(node):
            yield from unguarded(child, in_function)

    paths = [path for top in ("kernels", "service") for path in (ROOT / top).rglob("*.py")]
    assert paths
    assert not [
        f"{path}:{line}"
        for path in paths
        if BEFORE_SERVING.isdisjoint(path.relative_to(ROOT).parts)
        for line in unguarded(ast.parse(path.read_text()), False)
    ]
