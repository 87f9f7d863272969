"""Waiting for what another process or thread will do."""

import time


def until(condition, seconds=60):
    """The time is only there to end a test that has failed."""
    end = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.02)
    return result
