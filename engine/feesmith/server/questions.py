"""From a request's JSON to what it asks."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any, TypeVar

from attrs import frozen

from feesmith.errors import InputError
from feesmith.exchange.decoding import describe
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.literals import as_text
from feesmith.schedule.times import parse_time
from feesmith.server import limits, shapes
from feesmith.server.errors import ApiError, bad_request

T = TypeVar("T")

_KINDS: dict[type, str] = {
    str: "text",
    bool: "true or false",
    int: "a whole number",
    dict: "an object",
    list: "a list",
}


class Fields:
    """An object whose keys are among those that the OpenAPI document gives it. A null is an absent field."""

    def __init__(self, raw: object, shape: shapes.Shape, what: str = "the body") -> None:
        if not isinstance(raw, dict):
            raise bad_request(f"{what} must be an object, not {describe(raw)}")
        known: Collection[str] = shape["properties"]
        for key in raw:
            if key not in known:
                raise bad_request(f"unknown field {quoted(key)}; {hint(key, known)}")
        self.raw: dict[str, Any] = raw

    def get(self, key: str, kind: type[T]) -> T | None:
        value = self.raw.get(key)
        if value is None or type(value) is kind:
            return value
        raise bad_request(f"`{key}` must be {_KINDS[kind]}, not {describe(value)}")

    def need(self, key: str, kind: type[T]) -> T:
        if (value := self.get(key, kind)) is None:
            raise bad_request(f"`{key}` is missing")
        return value

    def time(self, key: str) -> datetime | None:
        try:
            return None if (value := self.raw.get(key)) is None else parse_time(value)
        except InputError as error:
            raise bad_request(f"`{key}`: {error}") from None

    def text(self, key: str) -> str | None:
        """A single value of any kind, as it would be typed."""
        return None if (value := self.raw.get(key)) is None else as_text(_single(key, value))

    def values(self, key: str) -> dict[str, object]:
        given = self.get(key, dict) or {}
        return {name: _single(name, value) for name, value in given.items() if value is not None}

    def texts(self, key: str) -> tuple[tuple[str, str], ...]:
        return tuple((name, as_text(value)) for name, value in self.values(key).items())


def _single(name: str, value: object) -> object:
    if isinstance(value, (dict, list)):
        raise bad_request(f"{quoted(name)} must be text, a number, true or false, not {describe(value)}")
    return value


@frozen
class Subject:
    """The schedule that a request is about: a served one, an edit of one, or a text of its own."""

    name: str | None
    text: str | None = None
    files: tuple[tuple[str, str], ...] = ()
    overrides: tuple[tuple[str, str], ...] = ()

    @property
    def is_served(self) -> bool:
        return self.text is None and not self.files and not self.overrides

    @classmethod
    def read(cls, fields: Fields) -> Subject:
        name, text = fields.get("schedule", str), fields.get("text", str)
        if name is None and text is None:
            raise bad_request("`schedule` is missing: give a served schedule's name, or one's YAML as `text`")
        if fields.raw.keys().isdisjoint(("files", "set")):
            return cls(name, text)
        files = fields.texts("files")
        if files and name is None:
            raise bad_request("`files` are edits to a served schedule, so `schedule` must name one")
        return cls(name, text, files, fields.texts("set"))

    @classmethod
    def under(cls, fields: Fields, key: str) -> Subject:
        value = fields.raw.get(key)
        if value is None:
            raise bad_request(f"`{key}` is missing")
        if isinstance(value, str):
            return cls(value)
        return cls.read(Fields(value, shapes.SUBJECT, f"`{key}`, if it is not a schedule's name,"))


@frozen
class QuoteQuestion:
    subject: Subject
    rule: str
    inputs: Mapping[str, object]
    market: str | None
    at: datetime | None
    explain: bool

    @classmethod
    def read(cls, fields: Fields, *, explain: bool = False) -> QuoteQuestion:
        return cls(
            Subject.read(fields),
            fields.need("rule", str),
            fields.values("inputs"),
            fields.get("market", str),
            fields.time("at"),
            fields.get("explain", bool) or explain,
        )


@frozen
class CheckQuestion:
    subject: Subject
    market: str | None
    at: datetime | None

    @classmethod
    def read(cls, raw: object) -> CheckQuestion:
        fields = Fields(raw, shapes.CHECK_REQUEST)
        return cls(Subject.read(fields), fields.get("market", str), fields.time("at"))


@frozen
class DiffQuestion:
    old: Subject
    new: Subject
    at: datetime | None
    new_at: datetime | None

    @classmethod
    def read(cls, raw: object) -> DiffQuestion:
        fields = Fields(raw, shapes.DIFF_REQUEST)
        old, new = Subject.under(fields, "old"), Subject.under(fields, "new")
        return cls(old, new, fields.time("at"), fields.time("new_at"))


@frozen
class CurveQuestion:
    quote: QuoteQuestion
    input: str
    baseline: Subject | None
    start: str | None
    end: str | None
    points: int | None
    scale: str | None
    per: str | None

    @classmethod
    def read(cls, raw: object) -> CurveQuestion:
        fields = Fields(raw, shapes.CURVE_REQUEST)
        return cls(
            QuoteQuestion.read(fields),
            fields.need("input", str),
            None if fields.raw.get("baseline") is None else Subject.under(fields, "baseline"),
            fields.text("start"),
            fields.text("end"),
            fields.get("points", int),
            fields.get("scale", str),
            fields.get("per", str),
        )


def check_batch_length(items: Collection[object], noun: str) -> None:
    if len(items) > limits.MAX_BATCH:
        message = f"a request holds at most {limits.MAX_BATCH:,} {noun}, and this has {len(items):,}"
        raise ApiError(413, "batch_too_long", message)
