"""What the transforms' labels and errors share."""

from contextlib import suppress
from datetime import timedelta

from linebrush.shared.dates import EPOCH
from linebrush.v1.dataset_pb2 import SCALE_DATE, Dataset
from linebrush_service.core.errors import ServiceError, invalid


def cannot_apply(field: str, problem: str) -> ServiceError:
    """The error for a transform that is well formed, but does not suit the lines that reach it."""
    return invalid(field, problem, "TRANSFORM_CANNOT_APPLY")


def x_text(stored: Dataset, x: float) -> str:
    """An x for people: a date or a time if the dataset has those, and else the number."""
    if stored.x_axis.scale == SCALE_DATE:
        with suppress(OverflowError):
            moment = EPOCH + timedelta(seconds=x)
            return f"{moment:%Y-%m-%d %H:%M:%S} UTC".removesuffix(" 00:00:00 UTC")
    return f"{x:.15g}"
