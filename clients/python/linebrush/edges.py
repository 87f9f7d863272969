"""The released name of `linebrush.shared.edges`."""

from linebrush.shared.edges import equal_edges

__all__ = ["equal_edges"]
