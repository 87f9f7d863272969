"""The command line, with work that lasts for exactly as long as a test wants.

While the file `GATE/closed` exists, loading or reading a dataset whose name starts with `gated`
waits, as does a selection with the page size `GATED`. Each first adds a line to `GATE/entered`.
"""

import os
import sys
import time
from pathlib import Path

GATED = 777
PROGRAM = [sys.executable, __file__]


def gated(function, applies):
    def waiting(*arguments, **keywords):
        if applies(*arguments):
            gate = Path(os.environ["GATE"])
            with (gate / "entered").open("a") as entered:
                entered.write("\n")
            while (gate / "closed").exists():
                time.sleep(0.02)
        return function(*arguments, **keywords)

    return waiting


if __name__ == "__main__":
    sys.path.pop(0)  # Its neighbours would hide libraries of the same names.
    from linebrush_service.calls.handlers import datasets, selections
    from linebrush_service.cli.main import main
    from linebrush_service.storage.dataset_files import StoredDataset as Stored

    selections.select_into = gated(
        selections.select_into, lambda *given: given[-1].page_size == GATED
    )
    datasets.read_table = gated(datasets.read_table, lambda _, name, *__: name.startswith("gated"))
    Stored.open = gated(Stored.open, lambda stored: stored.info.name.startswith("gated"))
    main()
