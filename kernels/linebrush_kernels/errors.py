"""Why a back end cannot be opened, or cannot take a dataset."""


class BackendUnavailableError(RuntimeError):
    """The back end that was asked for cannot run here; the message says why."""


class NoGpuError(BackendUnavailableError):
    """The machine has no GPU to offer, which is no fault."""


class NeverFitsError(MemoryError):
    """The dataset is too large even alone, so dropping others would not help."""


class ClusterUnavailableError(RuntimeError):
    """The workers cannot answer just now. Nothing is lost, and the call may be made again."""
