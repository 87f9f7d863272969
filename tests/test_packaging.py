"""What the two distributions hold."""

import subprocess
import sys
import zipfile
from email import message_from_bytes

from tests.support.datasets import ROOT


def wheel(project, directory):
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", directory]
    subprocess.run(command, cwd=project, check=True, capture_output=True)
    return zipfile.ZipFile(next(directory.glob("*.whl")))


def test_the_wheel_holds_every_file_that_the_server_reads(tmp_path):
    names = set(wheel(ROOT, tmp_path).namelist())
    sources = {
        "clients/python/linebrush": "linebrush",
        "clients/web/src": "linebrush_service/web",
        "kernels/linebrush_kernels": "linebrush_kernels",
        "service/linebrush_service": "linebrush_service",
    }
    expected = {
        f"{target}/{path.relative_to(ROOT / source)}"
        for source, target in sources.items()
        for path in (ROOT / source).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert {name for name in names if ".dist-info/" not in name} == expected


def test_the_client_alone_needs_three_libraries(tmp_path):
    archive = wheel(ROOT / "clients/python", tmp_path)
    (metadata,) = (name for name in archive.namelist() if name.endswith("METADATA"))
    needs = message_from_bytes(archive.read(metadata)).get_all("Requires-Dist")
    assert [need.partition(">")[0] for need in needs if "extra" not in need] == [
        "grpcio",
        "numpy",
        "protobuf",
    ]
    assert {name.split("/")[0] for name in archive.namelist() if ".dist-info/" not in name} == {
        "linebrush"
    }
