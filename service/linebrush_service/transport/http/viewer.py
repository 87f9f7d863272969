"""Serving the viewer's files."""

from pathlib import Path

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.staticfiles import StaticFiles

_PACKAGE = Path(__file__).resolve().parents[2]
# Stated here, since the system's table may call a script plain text, which browsers do not run.
_TYPES = {
    ".html": "text/html",
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
}


def web_directory() -> Path:
    """Inside the package in a wheel; beside the service in a checkout."""
    packaged = _PACKAGE / "web"
    return packaged if packaged.is_dir() else _PACKAGE.parents[1] / "clients" / "web" / "src"


def add_viewer(app: FastAPI) -> None:
    """The files hold no data, so they need no token."""
    files = StaticFiles(directory=web_directory())

    async def send(request: Request) -> Response:
        path = request.path_params.get("path", "index.html")
        if (media_type := _TYPES.get(Path(path).suffix)) is None:
            raise HTTPException(404)
        response = await files.get_response(path, request.scope)
        response.headers["Content-Type"] = f"{media_type}; charset=utf-8"
        response.headers["Cache-Control"] = "no-cache"  # So that no two versions are mixed
        return response

    for route in ("/", "/web/{path:path}"):
        app.add_api_route(route, send, methods=["GET", "HEAD"], include_in_schema=False)
