"""What a run over fills tells the user on standard error: notices, progress and bad rows."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click
from attrs import define, field

from feesmith.batch.history import Census, Observer
from feesmith.cli.output import counted
from feesmith.language.diagnostics import printable

_QUIET_SECONDS = 1.0
_LOG_SECONDS = 5.0
_BAR = 30


@define
class _Reporter(Observer):
    """A terminal gets a bar that rewrites itself, and a log gets a line now and then."""

    _terminal: bool = field(factory=lambda: sys.stderr.isatty())
    _next_report: float = field(factory=lambda: time.monotonic() + _QUIET_SECONDS)
    _bar_width: int = 0

    def notice(self, message: str) -> None:
        if message not in self.notices:
            self.notices[message] = None
            self.say(f"note: {message}")

    def progress(self, stage: str, done: float) -> None:
        now = time.monotonic()
        if now < self._next_report or done >= 1:
            return
        self._next_report = now + (0.1 if self._terminal else _LOG_SECONDS)
        if not self._terminal:
            self.say(f"{stage}: {done:.0%}")
            return
        bar = f"{stage} [{'#' * int(done * _BAR):<{_BAR}}] {done:4.0%}"
        click.echo("\r" + bar.ljust(self._bar_width), err=True, nl=False)
        self._bar_width = len(bar)

    def finished(self, census: Census) -> None:
        self.clear()
        for problem in census.problems:
            self.say(f"{problem}")
        if unlisted := census.unreadable - len(census.problems):
            self.say(f"and {counted(unlisted, 'more unreadable row')}")
        if not census.rows:
            self.notice("there are no fills")
        elif census.skipped == census.rows:
            self.notice("--where leaves no fills")

    def say(self, message: str) -> None:
        self.clear()
        click.echo(printable(message), err=True)

    def clear(self) -> None:
        if self._bar_width:
            click.echo("\r" + " " * self._bar_width + "\r", err=True, nl=False)
            self._bar_width = 0


@contextmanager
def watching() -> Iterator[Observer]:
    reporter = _Reporter()
    try:
        yield reporter
    finally:
        reporter.clear()
