"""The command line."""

import json
import subprocess
import sys

import numpy as np
import pytest

import linebrush as lb
from linebrush_service.cli.demo_data import generated_lines
from tests.reference import shapes
from tests.support.commands import linebrush
from tests.support.datasets import box
from tools.server_process import ServerProcess

STEPS = json.dumps([{"add": {"rectangle": box(0, 1, 1.5, 4)}}])


@pytest.fixture
def file(tmp_path):
    np.save(tmp_path / "three.npy", [[0.0, 1], [2, 3], [4, 5]])
    return tmp_path / "three.npy"


def test_select_prints_ids(file, tmp_path):
    (tmp_path / "recipe.json").write_text(f'{{"steps": {STEPS}}}')
    for steps in (STEPS, f"@{tmp_path}/recipe.json"):
        assert linebrush("select", file, "--steps", steps).stdout == "1\n2\n"
    nothing = linebrush("select", file, "--steps", "[]")
    assert (nothing.returncode, nothing.stdout) == (0, "")


def test_inspect_prints_the_dataset_message(file):
    described = json.loads(linebrush("inspect", file, "--json", "--kind", "parallel").stdout)
    assert (described["name"], described["lineCount"], described["kind"]) == (
        "three",
        3,
        "DATASET_KIND_PARALLEL",
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--steps", '[{"add": {"oval": {}}}]'], "steps[0].add: There is no field"),
        (["--steps", "@absent.json"], "Cannot read absent.json"),
        (["--steps", STEPS, "--max-steps", "none"], "--max-steps"),
    ],
)
def test_errors_are_one_line(file, arguments, words):
    done = linebrush("select", file, *arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert words in done.stderr


@pytest.mark.parametrize("command", [["select"], ["user", "add"]])
def test_help_is_plain_text_that_gives_a_switch_no_value(command):
    lines = linebrush(*command, "--help").stdout.splitlines()
    assert "--help Show this message and exit." in [" ".join(line.split()) for line in lines]


def test_help_imports_nothing_heavy():
    script = "import sys, linebrush_service.cli.main; print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True
    ).stdout.split()
    assert "typer" in modules
    assert not {"numba", "fastapi", "polars", "pyarrow", "sklearn"} & set(modules)


def test_serve_loads_files_and_stops_cleanly(file, tmp_path):
    with ServerProcess(tmp_path, file) as server, server.connect() as client:
        assert client["three"].select(json.loads(STEPS)).ids == ["1", "2"]
        for flag, taken in (("--http-port", server.url), ("--grpc-port", server.address)):
            ports = {"--http-port": 0, "--grpc-port": 0, flag: taken.rpartition(":")[2]}
            second = linebrush("serve", "--data-dir", tmp_path / "other", *sum(ports.items(), ()))
            assert second.returncode == 1
            assert f"choose another with {flag}" in second.stderr
        second = linebrush("serve", "--data-dir", server.data_dir, "--http-port=0", "--grpc-port=0")
        assert (second.returncode, second.stderr.count("\n")) == (1, 1)
        assert "is in use by another server" in second.stderr
    assert server.process.returncode == 0
    np.save(file, np.zeros((4, 2)))
    with ServerProcess(tmp_path, file) as server, server.connect() as client:
        assert (client.datasets(), client["three"].shape) == (["three"], (4, 2))


def test_the_demos_million_lines_are_brushed_over_the_stream(tmp_path):
    with (
        ServerProcess(tmp_path, "--backend", "cpu", command="demo") as server,
        server.connect() as client,
    ):
        generated, wine = client["generated"], client["wine"]
        assert (generated.shape, wine.shape) == ((1_000_000, 100), (178, 13))
        assert generated.info.description.startswith("Generated")
        assert wine.select(lb.Attribute("cultivar", "class_0")).count == 59
        meters, scene = client["generated-meters"], client["generated-scene"]
        assert all(one.info.description.startswith("Generated") for one in (meters, scene))
        near_zero = lb.Rectangle(meters.x[0], meters.x[-1], -9, 0.1)
        assert meters.measure(near_zero, goal=lb.Attribute("planted", "outage")).recall == 1
        assert scene.select(lb.Attribute("planted", "stressed crop")).count > 100
        x = np.array(generated.info.x)
        with generated.stream() as stream:
            for level in range(20, 61):
                stream.send(lb.Rectangle(x[28], x[33], level, level + 2))
            mask = stream.latest().mask
    values = generated_lines(1_000_000).values.array[:, 28:34].astype(float)
    assert np.isnan(values).any()
    np.testing.assert_array_equal(mask, shapes.rectangle(x[28:34], values, x[28], x[33], 60, 62))
