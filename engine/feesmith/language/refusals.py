"""The ways in which a well-typed rule can still refuse its inputs. Every back end gives these same errors."""

from __future__ import annotations

from feesmith.errors import Rejected
from feesmith.language import tree
from feesmith.language.diagnostics import quoted
from feesmith.language.source import Span


def _cited(span: Span) -> str:
    return f"{quoted(' '.join(span.text.split()))} at {span}"


def unmet(statement: tree.Require) -> Rejected:
    return Rejected(statement.code, statement.message or f"{_cited(statement.span)} does not hold")


def division_by_zero(span: Span) -> Rejected:
    return Rejected("DivisionByZero", f"division by zero in {_cited(span)}")


def no_row(lookup: tree.Row, stepped: bool) -> Rejected:
    if stepped:
        return Rejected("BelowFirstRow", f"the value is below the table's first row in {_cited(lookup.span)}")
    return Rejected("UnknownKey", f"the table has no such key in {_cited(lookup.span)}")


def invalid_shares(charge: tree.Charge) -> Rejected:
    return Rejected("InvalidShares", f"a share is below 0, or the shares pass 100%, in {_cited(charge.span)}")


def no_recipient(charge: tree.Charge, recipient: tree.Recipient) -> Rejected:
    return Rejected("NoRecipient", f"`{recipient.name}` names no account in {_cited(charge.span)}")
