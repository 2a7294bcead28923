"""One fill whose fee is off by more than the tolerance, and why."""

from collections.abc import Mapping
from datetime import datetime
from fractions import Fraction
from typing import Self

from attrs import evolve, frozen

from feesmith.batch import exact
from feesmith.batch.causes import Fit, Inquiry
from feesmith.batch.cells import spelling
from feesmith.batch.pricing import Pricing
from feesmith.errors import InputError
from feesmith.language import units
from feesmith.language.decimals import plain
from feesmith.language.diagnostics import quoted
from feesmith.language.display import written
from feesmith.language.literals import Value, parse_literal


@frozen
class Tolerance:
    """An amount, or with `relative` a part of the expected fee. With `asset`, other assets get none."""

    size: Fraction = Fraction(0)
    relative: bool = False
    asset: str | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        literal = parse_literal(text)
        if (
            not isinstance(literal.value, Fraction)
            or literal.value < 0
            or (literal.type.unit and not literal.type.asset)
        ):
            raise InputError(
                f"--tolerance: expected an amount such as 0.01 or a rate such as 1%, not {quoted(text)}"
            )
        return cls(literal.value, literal.type == units.RATE, literal.type.asset)

    def allowance(self, expected: exact.Numbers, asset: str) -> exact.Numbers:
        applies = self.asset is None or spelling.fits(self.asset, asset)
        size = exact.constant(self.size if applies else Fraction(0), len(expected))
        return exact.multiply(exact.absolute(expected), size) if self.relative else size


@frozen
class Mismatch:
    """`expected` is None if the rule rejects the fill. `inputs`, `market` and `at` price it again."""

    file: str
    row: int
    line: int | None
    field: str
    asset: str
    expected: Fraction | None
    charged: Fraction
    rejected: str | None
    inputs: Mapping[str, Value]
    market: str | None
    at: datetime
    implied_rate: Fraction | None = None
    expected_rate: Fraction | None = None
    fits: tuple[Fit, ...] = ()

    @property
    def explanation(self) -> str:
        if self.rejected:
            return f"the rule rejects this fill: {self.rejected}"
        if self.fits:
            return "fits " + "; or ".join(fit.text for fit in self.fits)
        return "no other tier or rounding fits"

    def to_dict(self) -> dict[str, object]:
        def text(value: Fraction | None) -> str | None:
            return None if value is None else plain(value)

        rate = "" if self.implied_rate is None else f"charged at {written(self.implied_rate, units.RATE)}: "
        return {
            "file": self.file,
            "row": self.row,
            "line": self.line,
            "field": self.field or None,
            "asset": self.asset or None,
            "expected": text(self.expected),
            "charged": text(self.charged),
            "difference": text(None if self.expected is None else self.charged - self.expected),
            "expected_rate": text(self.expected_rate),
            "implied_rate": text(self.implied_rate),
            "rejected": self.rejected,
            "fits": [fit.to_dict() for fit in self.fits],
            "explanation": rate + self.explanation,
        }


def explained(mismatch: Mismatch, pricing: Pricing, tolerance: Tolerance) -> Mismatch:
    rule = pricing.schedule.rule(pricing.rule_name, mismatch.market, mismatch.at)
    allowance = exact.fractions(tolerance.allowance([mismatch.charged], mismatch.asset))[0] or Fraction(0)
    inquiry = Inquiry(rule, mismatch.inputs, mismatch.field, mismatch.asset, allowance)
    mismatch = evolve(mismatch, implied_rate=inquiry.rate_of(mismatch.charged))
    if mismatch.expected is None:
        return mismatch
    fits = tuple(inquiry.fits(mismatch.expected, mismatch.charged))
    return evolve(mismatch, expected_rate=inquiry.rate_of(mismatch.expected), fits=fits)
