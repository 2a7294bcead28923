"""Instants. All are UTC."""

from __future__ import annotations

import re
from datetime import UTC, datetime, timedelta

from feesmith.errors import InputError
from feesmith.language.diagnostics import quoted

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)
_UNIX_SECONDS = re.compile(r"[0-9]{1,12}")
_COMPACT_DATE = re.compile(r"(19|20)[0-9]{6}")


def parse_time(value: object) -> datetime:
    """ISO 8601 text (UTC if it names no zone), Unix seconds, or an aware datetime."""
    try:
        if isinstance(value, datetime):
            if value.utcoffset() is None:
                raise InputError(f"{value} has no time zone: give it one, such as `tzinfo=datetime.UTC`")
            return value.astimezone(UTC)
        if isinstance(value, int) and not isinstance(value, bool):
            return EPOCH + timedelta(seconds=value)
        if isinstance(value, str):
            text = value.strip().upper().removesuffix("UTC").strip()
            if _UNIX_SECONDS.fullmatch(text) and not _COMPACT_DATE.fullmatch(text):
                return EPOCH + timedelta(seconds=int(text))
            time = datetime.fromisoformat(text)
            return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        pass
    given = quoted(value) if isinstance(value, str) else f"this {value.__class__.__name__}"
    raise InputError(f"{given} is not a time: write ISO 8601, as in 2030-01-31T00:00:00Z, or Unix seconds")


def format_time(time: datetime) -> str:
    return time.astimezone(UTC).isoformat().replace("+00:00", "Z")


def microseconds(time: datetime) -> int:
    """Since the epoch."""
    return (time - EPOCH) // MICROSECOND
