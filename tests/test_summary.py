"""The summary of a test run says what was left out."""

import shutil
import subprocess
import sys

from tests.support.datasets import ROOT

SAMPLE = """
from tests.support.datasets import needs_public_data

@needs_public_data
def test_one(): ...

@needs_public_data
def test_two(): ...
"""


def test_tests_that_lack_the_public_data_are_counted_across_workers(tmp_path):
    checkout = tmp_path / "checkout"
    for folder in ("tests/support", "tools"):
        shutil.copytree(ROOT / folder, checkout / folder)
    for file in ("tests/conftest.py", "pyproject.toml"):
        shutil.copy(ROOT / file, checkout / file)
    (checkout / "tests/test_sample.py").write_text(SAMPLE)
    command = [sys.executable, "-m", "pytest", "-n", "1"]
    done = subprocess.run(command, cwd=checkout, capture_output=True, text=True, timeout=200)
    expected = f"NOT RUN: 2 of the tests, which need the public data in {tmp_path}/shared/data"
    assert done.stdout.splitlines()[-2] == expected, done.stdout + done.stderr
