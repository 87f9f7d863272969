"""The released name of `linebrush.shared.cubes`."""

from linebrush.shared.cubes import cube_files, data_among, is_header

__all__ = ["cube_files", "data_among", "is_header"]
