"""With this folder on PYTHONPATH, a process sees the machine that EMULATED_MACHINE describes."""

import json
import os

from tests.cuda.emulator.rig import emulated

_for_the_whole_process = emulated(**json.loads(os.environ["EMULATED_MACHINE"]))
_for_the_whole_process.__enter__()
