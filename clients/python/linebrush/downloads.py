"""Asking for an export, and putting it where it is wanted."""

import io
import warnings
from collections.abc import Iterable
from typing import Any, Literal

from linebrush.classes import ClassesLike, class_messages
from linebrush.quantities import QuantityLike, quantity_message
from linebrush.recipes import RecipeLike, steps_or_all
from linebrush.shared.files import Format, Target, format_of, writing
from linebrush.shared.json_form import from_json
from linebrush.v1.export_pb2 import ExportRequest

__all__ = ["Content", "Download", "Format", "Target", "format_of", "warn_of", "writing"]

Content = Literal["rows", "samples", "ids", "indices", "mask", "ranges", "labels", "summary"]


def warn_of(response: Any) -> None:
    """Pass on what a part of a download warns of, such as a class that no longer applies."""
    for warning in getattr(response, "warnings", ()):
        warnings.warn(warning, stacklevel=4)


class Download:
    def __init__(
        self,
        dataset: str,
        recipe: RecipeLike | None,
        target: Target | None,
        content: Content,
        form: Format | None,
        classes: ClassesLike = (),
        quantities: Iterable[QuantityLike] = (),
    ) -> None:
        messages = class_messages(classes)
        if recipe is None and content not in ("labels", "summary"):
            raise TypeError(f"An export of {content} needs a recipe; labels and a summary do not.")
        steps = steps_or_all(recipe)
        wanted = {"content": content, "format": form or format_of(target)}
        request = ExportRequest(dataset=dataset, steps=steps, classes=messages)
        listed = [quantities] if isinstance(quantities, str) else quantities
        request.quantities.extend(map(quantity_message, listed))
        self.request = from_json(wanted, request)
        self._buffer = io.BytesIO()
        self.target = self._buffer if target is None else target

    def result(self) -> bytes:
        return self._buffer.getvalue()
