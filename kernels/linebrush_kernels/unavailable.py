"""Why a back end cannot be opened."""


class BackendUnavailableError(RuntimeError):
    """The back end that was asked for cannot run here; the message says why."""


class NoGpuError(BackendUnavailableError):
    """The machine has no GPU to offer, which is no fault."""
