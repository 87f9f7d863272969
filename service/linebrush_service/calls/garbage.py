"""Keeping the garbage collector from stopping every drag.

A full collection walks all objects, and those of the libraries alone take a tenth of a second. So
they are frozen: at once when a library has been imported, and without its garbage in a pause.
"""

import gc
import sys


class _Freezer:
    def __init__(self) -> None:
        self._module_count = 0
        self._holds_garbage = False

    def freeze(self) -> None:
        """Spare all objects that there are, and from now on those of each new library."""
        gc.freeze()
        self._module_count = len(sys.modules)
        self._holds_garbage = True
        if self._before_collecting not in gc.callbacks:
            gc.callbacks.append(self._before_collecting)

    def settle(self) -> None:
        """Free the garbage that was frozen along with the rest."""
        if self._holds_garbage:
            gc.unfreeze()
            gc.collect()
            self.freeze()
            self._holds_garbage = False

    def _before_collecting(self, phase: str, info: dict[str, int]) -> None:
        if (phase, info["generation"]) == ("start", 2) and len(sys.modules) > self._module_count:
            self.freeze()


freezer = _Freezer()
