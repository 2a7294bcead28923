from __future__ import annotations

import click

from feesmith.cli.options import complete_schedule


@click.command("serve")
@click.argument("references", metavar="[SCHEDULE]...", nargs=-1, shell_complete=complete_schedule)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0: any free one."
)
@click.option(
    "--state",
    metavar="FILE",
    type=click.Path(),
    help="Run an exchange under the first schedule, in this store.",
)
@click.option("--workers", type=click.IntRange(1, 256), default=1, help="Processes that answer quotes.")
@click.option(
    "--log-level",
    type=click.Choice(["debug", "info", "warning", "error"], case_sensitive=False),
    default="info",
    help="`info` logs the requests that fail, and `debug` all of them.",
)
def command(
    references: tuple[str, ...], host: str, port: int, state: str | None, workers: int, log_level: str
) -> None:
    """Serve schedules (by default, the bundled ones) over HTTP, with the workbench at `/`.

    The exchange's routes need the token in FEESMITH_TOKEN.
    """
    # Imported here so that `--help` works without the `server` extra.
    from feesmith.server.hosting import serve

    serve(references, host, port, state, workers, log_level)
