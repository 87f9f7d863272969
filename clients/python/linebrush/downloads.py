"""Asking for an export, and putting it where it is wanted."""

import io
from typing import Literal

from linebrush.recipes import RecipeLike, steps_of
from linebrush.results import Selection
from linebrush.shared.files import Format, Target, format_of, writing
from linebrush.shared.json_form import from_json
from linebrush.v1.export_pb2 import ExportRequest

__all__ = ["Content", "Download", "Format", "Target", "format_of", "writing"]

Content = Literal["rows", "ids", "indices", "mask", "ranges"]


class Download:
    def __init__(
        self,
        dataset: str,
        recipe: RecipeLike | Selection,
        target: Target | None,
        content: Content,
        form: Format | None,
    ) -> None:
        steps = steps_of(recipe.recipe if isinstance(recipe, Selection) else recipe)
        wanted = {"content": content, "format": form or format_of(target)}
        self.request = from_json(wanted, ExportRequest(dataset=dataset, steps=steps))
        self._buffer = io.BytesIO()
        self.target = self._buffer if target is None else target

    def result(self) -> bytes:
        return self._buffer.getvalue()
