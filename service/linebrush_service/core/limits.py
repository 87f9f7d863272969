"""The stated limits. Each is a flag (`--max-steps`) and a variable (`LINEBRUSH_MAX_STEPS`)."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ByteSize, Field, PositiveFloat, PositiveInt
from pydantic_settings import BaseSettings, SettingsConfigDict

from linebrush_service.core.errors import ServiceError, over_limit

# Those that bound what all users together keep with a dataset
_SHARED = (
    "max_history_nodes",
    "max_history_bytes",
    "max_classes",
    "max_class_steps",
    "max_message_bytes",  # The classes must fit into a request.
)


class Limits(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="LINEBRUSH_", frozen=True)

    max_steps: PositiveInt = Field(256, description="Steps in a recipe.")
    max_transforms: PositiveInt = Field(16, description="Transforms in a chain.")
    max_points: PositiveInt = Field(4096, description="Points in a stroke, sketch or lasso.")
    max_answers: PositiveInt = Field(500, description="Examples of either answer in a step.")
    max_groups: PositiveInt = Field(100, description="Groups that are measured in one call.")
    max_classes: PositiveInt = Field(32, description="Classes in a list.", le=64)
    max_class_steps: PositiveInt = Field(2048, description="Steps in classes, nested ones too.")
    max_row_quantities: PositiveInt = Field(16, description="Quantities in a row of the table.")
    max_vplot_sides: PositiveInt = Field(16, description="Sides of a v-plot matrix.")
    max_pixels: PositiveInt = Field(4096 * 4096, description="Pixels in an image.")
    max_reply_values: PositiveInt = Field(
        2_000_000, description="Values of polylines or rows in a reply."
    )
    max_message_bytes: ByteSize = Field(ByteSize(16 << 20), description="Bytes in a request.")
    max_file_bytes: ByteSize = Field(
        ByteSize(64 << 30), description="Bytes in a file, also after decompression."
    )
    max_lines: PositiveInt = Field(1_000_000_000, description="Lines in a dataset.", lt=1 << 32)
    max_samples: PositiveInt = Field(1_000_000, description="Samples in a line.")
    max_history_nodes: PositiveInt = Field(10_000, description="Nodes in a dataset's history.")
    max_history_bytes: ByteSize = Field(
        ByteSize(256 << 20), description="Bytes of distinct steps in a dataset's history."
    )
    max_note_characters: PositiveInt = Field(4000, description="Characters in a node's note.")

    def check(self, setting: str, size: int, unit: str, field: str = "") -> None:
        """Refuse `size` if it is more than the limit named `setting`."""
        limit = int(getattr(self, setting))
        if size > limit:
            raise over_limit(field, size, unit, limit, setting)

    @contextmanager
    def members_share(self, what: str) -> Iterator["Limits"]:
        """The limits for one member's own part of `what`, which leave room for other people's."""
        halves = {name: (getattr(self, name) + 1) // 2 for name in _SHARED}
        try:
            yield self.model_copy(update=halves)
        except ServiceError as error:
            rule = f"A member may fill only half of {what}, so delete some of your own."
            error.problem = f"{rule} {error.problem}"
            raise


class ServerLimits(Limits):
    """Those that matter only when there are clients."""

    max_streams: PositiveInt = Field(256, description="Brush streams, uploads and exports at once.")
    max_queued: PositiveInt = Field(256, description="Calls that wait for a worker.")
    max_stall_seconds: PositiveFloat = Field(
        60, description="How long a client may stop in the middle of sending or receiving."
    )

    @property
    def transport_bytes(self) -> int:
        """Where gRPC and WebSockets cut a message off. Below it, our own error says what to do."""
        return min(2 * self.max_message_bytes + (1 << 20), (1 << 31) - 1)
