"""Giving selections back as files."""

from linebrush_service.api.operation import Operation

OPERATIONS: list[Operation] = []
