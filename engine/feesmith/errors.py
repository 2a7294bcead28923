"""Every error that Feesmith raises on purpose."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from feesmith.language.diagnostics import Diagnostic


class FeesmithError(Exception):
    """The base of all of Feesmith's errors."""


class ScheduleError(FeesmithError):
    """A schedule that does not load. `diagnostics` holds every mistake found in it."""

    diagnostics: tuple[Diagnostic, ...]

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(diagnostic.render() for diagnostic in self.diagnostics)


class InputError(FeesmithError):
    """A value, name or file from the caller that cannot be used."""


class Rejected(FeesmithError):
    """A failed `require`, or a refused request. `code` is stable; `message` is for people."""

    code: str
    message: str

    def __init__(self, code: str, message: str = "") -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.code}: {self.message}" if self.message else self.code


class MissingExtra(FeesmithError, ImportError):
    """A feature whose optional packages are not installed."""
