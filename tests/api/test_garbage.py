"""Libraries' objects are kept from the collector, and garbage frozen with them is still freed."""

import subprocess
import sys

SCRIPT = """
import gc, weakref
from linebrush_service.calls.garbage import freezer

class Cycle:
    def __init__(self):
        self.own = self

gc.disable()
freezer.freeze()
garbage = weakref.ref(Cycle())
gc.collect()
assert garbage() is None, "without a new library, a full collection collects"

import decimal, fractions
garbage = weakref.ref(Cycle())
gc.collect()
assert garbage() and not any(one is fractions.Fraction for one in gc.get_objects())
freezer.settle()
assert garbage() is None and not any(one is fractions.Fraction for one in gc.get_objects())
"""


def test_a_new_library_is_frozen_and_its_garbage_freed_in_a_pause():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
