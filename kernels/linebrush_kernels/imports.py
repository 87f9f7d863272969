"""Slow libraries are imported on first use, which may be on two threads at once.

Python locks each module, not its package, so the second thread can meet a half-built package and
fail. An import inside a function therefore holds this lock.
"""

import threading

IMPORTING = threading.RLock()
