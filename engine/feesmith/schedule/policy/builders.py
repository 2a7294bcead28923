"""The `builders` section."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.language.units import INTEGER, RATE
from feesmith.schedule.policy.facts import MARKET_TYPES, Aliases, Occasion

if TYPE_CHECKING:
    from feesmith.schedule.policy.sections import Section
    from feesmith.schedule.settings import Setting


@frozen
class BuilderPolicy:
    rule: str | None
    rate_comes_with_order: bool
    approval: str
    """`optional`, `required` or `none`."""
    caps: Mapping[str, Setting]
    """By market type. A type that is left out has no cap."""
    max_approvals: Setting | None
    registration: str | None
    pays_on_claim: bool
    aliases: Aliases


def read_builders(section: Section) -> BuilderPolicy:
    names = section.section("inputs")
    aliases = {alias: fact for fact in names.entries for alias in names.texts(fact)}
    caps = section.section("caps")
    return BuilderPolicy(
        rule=section.rule("rule", Occasion.FILL, aliases),
        rate_comes_with_order=section.text("rate_from") == "order",
        approval=section.text("approval") or "optional",
        caps={type: cap for type in MARKET_TYPES if (cap := caps.setting(type, RATE))},
        max_approvals=section.setting("max_approvals", INTEGER),
        registration=section.rule("registration", Occasion.REGISTRATION, aliases),
        pays_on_claim=section.text("payout") == "claim",
        aliases=aliases,
    )
