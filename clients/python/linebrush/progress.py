"""The released name of `linebrush.shared.progress`."""

from linebrush.shared.progress import DELAY_SECONDS, Progress

__all__ = ["DELAY_SECONDS", "Progress"]
