"""Serving the viewer's files."""

from fastapi import FastAPI


def add_viewer(app: FastAPI) -> None:
    """The files hold no data, so they need no token."""
