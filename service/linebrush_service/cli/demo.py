"""`linebrush demo`."""

from typing import TYPE_CHECKING, Annotated

import typer

from linebrush_service.cli.flags import settings_flags
from linebrush_service.cli.lifetime import run_server
from linebrush_service.settings import Settings

if TYPE_CHECKING:
    from linebrush_service.calls.context import Context


@settings_flags("settings", Settings)
def demo(
    settings: Settings,
    lines: Annotated[int, typer.Option(min=1, help="How many lines to generate.")] = 1_000_000,
) -> None:
    """Serve generated lines and a small real dataset. Without --data-dir nothing is kept."""

    def load(context: "Context") -> None:
        from linebrush_service.cli.demo_data import generated_lines, wine

        catalog = context.catalog
        catalog.add("generated", catalog.scratch(), lambda: generated_lines(lines))
        catalog.add("wine", catalog.scratch(), wine)
        catalog.preload(["generated", "wine"])

    run_server(settings, load, throwaway="data_dir" not in settings.model_fields_set)
