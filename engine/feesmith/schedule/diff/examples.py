"""One set of inputs, quoted under both schedules."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from fractions import Fraction
from functools import cached_property

from attrs import frozen

from feesmith.language.decimals import plain
from feesmith.language.literals import Value
from feesmith.schedule.curves.probe import Field, Probe
from feesmith.schedule.fee_rule import FeeRule
from feesmith.schedule.readable import brief, readable, relative, relative_text
from feesmith.schedule.times import format_time


@frozen(eq=False)
class Trial:
    """A rule in one market and period, on each side that has it."""

    rule: str
    market: str | None
    start: datetime | None
    """Set where a pending change is tried."""
    old: FeeRule | None
    new: FeeRule | None

    @property
    def sides(self) -> list[FeeRule]:
        return [rule for rule in (self.new, self.old) if rule]


@frozen
class Result:
    field: Field
    before: Value | None
    after: Value | None

    @property
    def changed(self) -> bool:
        return self.before != self.after

    @property
    def relative(self) -> Fraction | None:
        return relative(self.before, self.after)

    @property
    def texts(self) -> tuple[str, str]:
        """Brief, unless that would hide the difference."""
        for show in (brief, readable):
            before, after = ("" if v is None else show(v, self.field.type) for v in (self.before, self.after))
            if (before != after) == self.changed:
                break
        return before, after

    def to_dict(self) -> dict[str, object]:
        before, after = (plain(v) if isinstance(v, Fraction) else v for v in (self.before, self.after))
        return {
            "name": self.field.name,
            "kind": self.field.kind,
            "unit": str(self.field.type),
            "before": before,
            "after": after,
            "before_text": self.texts[0],
            "after_text": self.texts[1],
            "relative_text": relative_text(self.before, self.after),
            "changed": self.changed,
        }


@frozen(eq=False)
class Example:
    trial: Trial
    inputs: Mapping[str, str]
    texts: Mapping[str, str]
    """The inputs as people read them."""
    before: Probe | None
    after: Probe | None
    """None on a side that lacks the rule or cannot take the inputs."""
    test: str = ""
    """The name of the test that the inputs start from."""
    varied: tuple[str, ...] = ()
    """The inputs that differ from the test's."""
    edge: str = ""
    """The edge that the last of `varied` stands beside."""
    side: str = ""

    @cached_property
    def all_results(self) -> tuple[Result, ...]:
        """Totals too. On a side that gave a quote, a charge that was not reached is zero."""

        def value(probe: Probe | None, field: Field) -> Value | None:
            if probe is None or probe.rejection:
                return None
            return probe.results.get(field, None if field.kind == "output" else Fraction(0))

        fields = {field: None for probe in (self.after, self.before) if probe for field in probe.results}
        return tuple(Result(field, value(self.before, field), value(self.after, field)) for field in fields)

    @property
    def results(self) -> list[Result]:
        return [result for result in self.all_results if result.field.kind != "total"]

    @property
    def codes(self) -> tuple[str | None, str | None]:
        return self.before.code if self.before else None, self.after.code if self.after else None

    @cached_property
    def changed(self) -> bool:
        return self.codes[0] != self.codes[1] or any(result.changed for result in self.all_results)

    @property
    def label(self) -> str:
        return f"{self.side} {self.edge}" if self.edge else "" if self.varied else self.test

    def to_dict(self) -> dict[str, object]:
        return {
            "rule": self.trial.rule,
            "market": self.trial.market,
            "from": format_time(self.trial.start) if self.trial.start else None,
            "label": self.label,
            "inputs": dict(self.inputs),
            "changed": self.changed,
            "rejected": dict(zip(("before", "after"), self.codes, strict=True)),
            "results": [result.to_dict() for result in self.results],
        }
