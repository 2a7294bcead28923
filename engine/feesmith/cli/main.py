"""The `feesmith` command. Each subcommand is imported only when it runs."""

from __future__ import annotations

import gc
import io
import os
import sys
from functools import cache
from importlib import import_module
from typing import Any

import click

from feesmith.cli.output import CANNOT_RUN
from feesmith.errors import FeesmithError, ScheduleError

COMMANDS = (
    *("list", "init", "show", "schema", "check", "test", "quote"),
    *("diff", "price", "reconcile", "run", "replay", "serve"),
)
_INTERRUPTED = 130


@cache
def _import_command(name: str) -> click.Command:
    # Importing makes many objects and no garbage, so collecting meanwhile is wasted start-up time.
    gc.disable()
    try:
        command: click.Command = import_module(f"feesmith.cli.{name}").command
    finally:
        gc.freeze()
        gc.enable()
    return command


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _import_command(cmd_name) if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except ScheduleError as error:
            message = str(error)
        except FeesmithError as error:
            message = f"error: {error}"
        except BrokenPipeError:
            # Python would complain when it flushes at exit, unless the output has somewhere to go.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(CANNOT_RUN)
        except OSError as error:
            message = f"error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}"
        except KeyboardInterrupt:
            ctx.exit(_INTERRUPTED)
        except (click.ClickException, click.exceptions.Exit, click.Abort):
            raise
        except Exception as error:
            if os.environ.get("FEESMITH_DEBUG"):
                raise
            message = f"error: a fault in Feesmith itself: {error!r}; set FEESMITH_DEBUG=1 to see where"
        click.echo(message, err=True)
        raise SystemExit(CANNOT_RUN)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="feesmith", prog_name="feesmith")
def main() -> None:
    """Check, quote, compare and run fee schedules.

    SCHEDULE is a YAML file or a bundled name (see `feesmith list`). Exit status: 0 fine, 1 a finding,
    2 could not run.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
