"""The `exchange` section."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.language.decimals import FINEST
from feesmith.language.units import BOOL, DURATION, INTEGER, NUMBER, RATE, Kind
from feesmith.schedule.policy.facts import REMOVALS, Aliases, Occasion

if TYPE_CHECKING:
    from feesmith.schedule.policy.sections import Section
    from feesmith.schedule.settings import Setting

DEFAULT_TRADE_RULE = "trade"
DEFAULT_PRICE_DECIMALS = 18
MAX_SAMPLES = 100_000
SIZES = ("tick_size", "lot_size")

_FEE_OCCASIONS = {
    "trade": Occasion.FILL,
    "transfer": Occasion.TRANSFER,
    **dict.fromkeys(REMOVALS, Occasion.REMOVAL),
}


@frozen
class SizeReview:
    sample_every: Setting
    max_samples: Setting
    min_samples: Setting


@frozen
class Expiry:
    after: Setting
    best_levels: Setting | None
    best_after: Setting | None


@frozen
class Escrow:
    asset: str
    hold: str | None
    settle: str
    input: str


@frozen
class ExchangePolicy:
    matcher: str
    auction_band: Setting | None
    self_trade: Setting | None
    price_decimals: int
    reports_refused_orders: Setting | None
    max_amount: Setting | None
    fees: Mapping[str, str]
    """The rule for each event that has one."""
    fees_first_in: str | None
    listing: str | None
    sizes: str | None
    size_review: SizeReview | None
    expiry: Expiry | None
    staking: Mapping[str, str]
    """The asset that is staked in each staking pool."""
    escrows: Mapping[str, Escrow]


def read_exchange(section: Section, aliases: Aliases) -> ExchangePolicy:
    escrows = section.section("escrows")
    return ExchangePolicy(
        matcher=section.text("matcher") or "continuous",
        auction_band=section.setting("auction_band", RATE, 0, 1),
        self_trade=section.setting("self_trade", BOOL),
        price_decimals=_read_price_decimals(section),
        reports_refused_orders=section.setting("report_refused_orders", BOOL),
        max_amount=section.setting("max_amount", NUMBER),
        fees=_read_fees(section.section("fees"), aliases),
        fees_first_in=section.asset("fees_first_in"),
        listing=section.rule("listing", Occasion.LISTING, aliases),
        sizes=_read_sizes_rule(section.section("sizes"), aliases),
        size_review=_read_size_review(section.section("sizes").section("review")),
        expiry=_read_expiry(section.section("expiry")),
        staking=_read_staking(section.section("staking")),
        escrows={name: _read_escrow(escrows.section(name), aliases) for name in escrows.entries},
    )


def _read_price_decimals(section: Section) -> int:
    """Never a parameter: resting orders would change their meaning if it changed with the date."""
    text = section.text("price_decimals")
    if text is None:
        return DEFAULT_PRICE_DECIMALS
    if text in map(str, range(FINEST + 1)):
        return int(text)
    section.misfit("price_decimals", f"`price_decimals` is a whole number from 0 to {FINEST}")
    return DEFAULT_PRICE_DECIMALS


def _read_fees(section: Section, aliases: Aliases) -> dict[str, str]:
    # The default is not checked here, as a schedule that only ever quotes may give `trade` any inputs.
    # The exchange checks it when a market is listed.
    fees = {"trade": DEFAULT_TRADE_RULE} if DEFAULT_TRADE_RULE in section.reader.rules else {}
    for event, occasion in _FEE_OCCASIONS.items():
        if (rule := section.rule(event, occasion, aliases)) is not None:
            fees[event] = rule
    return fees


def _read_sizes_rule(section: Section, aliases: Aliases) -> str | None:
    name = section.rule("rule", Occasion.LISTING, aliases)
    if name is not None and name in section.reader.rules:
        numbers = {output.name for output in section.reader.rules[name].outputs if output.type.numeric}
        if not numbers.issuperset(SIZES):
            section.misfit("rule", f"`{name}` must output the numbers `tick_size` and `lot_size`")
    return name


def _read_size_review(section: Section) -> SizeReview | None:
    sample_every = section.setting("sample_every", INTEGER, 1)
    max_samples = section.setting("max_samples", INTEGER, 1, MAX_SAMPLES)
    min_samples = section.setting("min_samples", INTEGER, 1)
    if sample_every and max_samples and min_samples:
        return SizeReview(sample_every, max_samples, min_samples)
    return None


def _read_expiry(section: Section) -> Expiry | None:
    after = section.setting("after", DURATION)
    if "best_levels" in section.entries and "best_after" not in section.entries:
        section.misfit(
            "best_levels", "`best_levels` needs `best_after`, the age at which those orders expire"
        )
    if after is None:
        return None
    return Expiry(after, section.setting("best_levels", INTEGER), section.setting("best_after", DURATION))


def _read_staking(section: Section) -> dict[str, str]:
    for pool, span in section.key_spans.items():
        section.check_known("pool", pool, section.reader.pools, span)
    return {pool: section.asset(pool) or "" for pool in section.entries}


def _read_escrow(section: Section, aliases: Aliases) -> Escrow:
    escrow = Escrow(
        asset=section.asset("asset") or "",
        hold=section.rule("hold", Occasion.HOLD, aliases),
        settle=section.rule("settle", Occasion.SETTLEMENT, aliases) or "",
        input=section.text("input") or "held",
    )
    rules = section.reader.rules
    bound = [rules[name] for name in (escrow.hold, escrow.settle) if name is not None and name in rules]
    takers = [wanted for rule in bound for wanted in rule.inputs if wanted.name == escrow.input]
    if "input" in section.entries and bound and not takers:
        section.misfit("input", f"neither of this escrow's rules has an input `{escrow.input}`")
    for wanted in takers:
        if wanted.type.asset != escrow.asset and wanted.type.kind not in (Kind.INTEGER, Kind.NUMBER):
            message = f"`{wanted.name}` takes the held amount, so it is `{escrow.asset}` or `integer`"
            section.reader.report.error("fact-mismatch", message, wanted.span)
    for charge in rules[escrow.settle].charges if escrow.settle in rules else ():
        if charge.unit != escrow.asset:
            section.misfit(
                "settle", f"`{charge.name}` is paid out of the hold, so it must be in {escrow.asset}"
            )
    return escrow
