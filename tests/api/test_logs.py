"""The log."""

import json
import subprocess
import sys

START = """
import logging
from linebrush_service.logs import keep_out_of_logs, start_logging
start_logging("info")
keep_out_of_logs(["s3cret"])
log = logging.getLogger("linebrush_service.test")
"""


def test_each_event_is_one_line_of_json_without_tokens():
    script = """
log.debug("unwanted")
log.error("it failed", exc_info=ValueError("s3cret"), extra={"dataset": "a\\n s3cret", "lines": 3})
"""
    done = subprocess.run([sys.executable, "-c", START + script], capture_output=True, timeout=60)
    (event,) = map(json.loads, done.stderr.splitlines())
    assert event.pop("time")
    assert event == {
        "level": "error",
        "event": "it failed",
        "dataset": "a\n [token]",
        "lines": 3,
        "trace": "ValueError: [token]",
    }


def test_a_log_that_nobody_reads_stops_nothing():
    command = [sys.executable, "-c", START + "for _ in range(12_000): log.info('x' * 99)"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        try:
            assert process.wait(60) == 0
        finally:
            process.kill()
