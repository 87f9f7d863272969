"""A script that runs `linebrush serve` in the given directory until its standard input closes.

That happens however the kernel ends, even if it is killed. The directory is then removed.
"""

import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

SERVE = "from linebrush_service.cli.main import main; main()"


def keep(directory: Path) -> int:
    addresses = ["--host", "127.0.0.1", "--http-port", "0", "--grpc-port", "0"]
    storage = ["--data-dir", str(directory / "data")]
    # -P: a notebook's own files, such as a numpy.py, must not stand in for modules.
    command = [sys.executable, "-P", "-c", SERVE, "serve", *addresses, *storage]
    server = subprocess.Popen(command, stdin=subprocess.DEVNULL)

    def end_with_input() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.kill()  # It has nothing to save.

    signal.signal(signal.SIGTERM, lambda *_: server.kill())
    threading.Thread(target=end_with_input, daemon=True).start()
    try:
        return server.wait()
    finally:
        shutil.rmtree(directory, ignore_errors=True)


if __name__ == "__main__":
    sys.exit(keep(Path(sys.argv[1])))
