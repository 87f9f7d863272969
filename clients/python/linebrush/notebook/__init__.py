"""Brushing in a notebook. It needs the `notebook` extra.

from linebrush.notebook import show

viewer = show(values)
viewer  # Drag on it, and then in another cell:
values[viewer.indices]
"""

from typing import Any

from linebrush.client import Dataset
from linebrush.notebook.embedded import embedded_dataset
from linebrush.notebook.widget import DEFAULT_HEIGHT, Viewer
from linebrush.recipes import Recipe, RecipeLike

__all__ = ["Viewer", "show"]


def show(
    data: Any, recipe: RecipeLike = (), *, height: int = DEFAULT_HEIGHT, **options: Any
) -> Viewer:
    """A viewer of a `Dataset`, or of anything that `Client.upload` takes, with its options.

    The latter goes to a server of this process's own, which starts on first use and ends with it.
    """
    recipe = Recipe(recipe)
    if not isinstance(data, Dataset):
        return Viewer(embedded_dataset(data, **options), recipe, height=height)
    if options:
        raise TypeError(f"The dataset has been read already; leave out {', '.join(options)}.")
    return Viewer(data, recipe, height=height)
