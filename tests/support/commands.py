"""Running the command line."""

import shutil
import subprocess

import pytest

from tools.server_process import COMMAND

needs_curl = pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")


def linebrush(*arguments, **options):
    command = [COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **options)
