"""The entry point."""

import io
import os
import sys
from typing import Annotated

import typer

from linebrush.shared.json_form import JsonFormError
from linebrush_service.cli import users
from linebrush_service.cli.demo import demo
from linebrush_service.cli.doctor import doctor
from linebrush_service.cli.inspect import inspect
from linebrush_service.cli.remote import add_remote_commands
from linebrush_service.cli.render import render
from linebrush_service.cli.select import select
from linebrush_service.cli.serve import serve
from linebrush_service.cli.vplot_sweep import vplot_sweep
from linebrush_service.core.errors import ServiceError

# Help is plain text: in boxes, 80 columns leave each flag's description a strip of 20.
app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (serve, demo, select, render, inspect, doctor, vplot_sweep):
    app.command()(command)
add_remote_commands(app)
app.add_typer(users.app, name="user")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("linebrush"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Brush and refine millions of time series, spectra and parallel-coordinate lines."""


def _let_output_hold_any_text() -> None:
    """What the encoding lacks is written as an escape, such as \\u0141, as on standard error."""
    if not isinstance(sys.stdout, io.TextIOWrapper):
        return
    # ASCII that nobody asked for only means that no locale is set.
    is_unset = sys.stdout.encoding == "ascii" and "PYTHONIOENCODING" not in os.environ
    sys.stdout.reconfigure(encoding="utf-8" if is_unset else None, errors="backslashreplace")


def main() -> None:
    _let_output_hold_any_text()
    try:
        app()
    except (ServiceError, JsonFormError, MemoryError) as error:
        sys.exit(f"linebrush: {str(error) or 'Out of memory.'}")
    except BrokenPipeError:  # As with `| head`; Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
