"""A sampled curve."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from attrs import frozen

from feesmith.language import units
from feesmith.language.decimals import plain
from feesmith.language.display import YEAR_SECONDS
from feesmith.language.literals import SECONDS
from feesmith.language.units import Kind, Type
from feesmith.schedule.curves.probe import Field
from feesmith.schedule.curves.ranges import Range
from feesmith.schedule.curves.sweep import Break

_PERCENT = Fraction(1, 100)


@frozen
class Measure:
    """How an axis reads: the value over `one`, then `unit`."""

    unit: str
    one: Fraction = Fraction(1)

    @classmethod
    def of(cls, type: Type) -> Measure:
        if scale := type.scale:
            if scale.show == "percent per second":
                return cls("% a year", scale.one * _PERCENT / YEAR_SECONDS)
            return cls("%", scale.one * _PERCENT) if scale.show == "percent" else cls(scale.show, scale.one)
        if type.kind is Kind.RATE:
            return cls("%", _PERCENT)
        if type == units.DURATION:
            return cls("days", Fraction(SECONDS["day"]))
        return cls(str(type) if type.unit else "")

    def to_dict(self) -> dict[str, str]:
        return {"unit": self.unit, "one": plain(self.one)}


@frozen
class Series:
    field: Field
    per: str | None
    """The input that its effective rate is a part of."""

    @property
    def label(self) -> str:
        return self.field.name or f"total {self.field.asset}"

    def to_dict(self) -> dict[str, object]:
        named = {"key": self.field.key, "kind": self.field.kind, "label": self.label}
        return {**named, **Measure.of(self.field.type).to_dict(), "per": self.per}


@frozen
class Point:
    x: Fraction
    values: Mapping[Field, Fraction]
    rates: Mapping[Field, Fraction]
    rejected: str | None

    def to_dict(self) -> dict[str, object]:
        return {
            "x": plain(self.x),
            "values": {field.key: plain(value) for field, value in self.values.items()},
            "rates": {field.key: plain(rate) for field, rate in self.rates.items()},
            "rejected": self.rejected,
        }


@frozen
class Stretch:
    """Values of the input that the rule rejects, ends included."""

    start: Fraction
    end: Fraction
    code: str
    message: str


@frozen
class Curve:
    rule: str
    market: str | None
    input: str
    type: Type
    range: Range
    series: tuple[Series, ...]
    points: tuple[Point, ...]
    breaks: tuple[Break, ...]
    rejected: tuple[Stretch, ...]
    complete: bool
    """False if there were more breaks than could be located."""

    def to_dict(self) -> dict[str, object]:
        breaks = [
            {
                "kind": b.kind,
                "x": plain(b.edge),
                "below": plain(b.below),
                "above": plain(b.above),
                "label": b.label,
            }
            for b in self.breaks
        ]
        return {
            "rule": self.rule,
            "market": self.market,
            "input": {"name": self.input, "type": str(self.type), **Measure.of(self.type).to_dict()},
            "start": plain(self.range.start),
            "end": plain(self.range.end),
            "scale": "log" if self.range.logarithmic else "linear",
            "series": [each.to_dict() for each in self.series],
            "points": [each.to_dict() for each in self.points],
            "breaks": breaks,
            "rejected": [
                {"from": plain(each.start), "to": plain(each.end), "code": each.code, "message": each.message}
                for each in self.rejected
            ],
            "complete": self.complete,
        }
