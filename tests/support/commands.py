"""Running the command line."""

import subprocess

from tools.server_process import COMMAND


def linebrush(*arguments, **options):
    command = [COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=240, **options)
