"""GRVT's signed order: `Order`, or `OrderWithBuilderFee` when it names a builder."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.errors import InputError, Rejected
from feesmith.language.decimals import plain, to_decimal
from feesmith.schedule.signing import MAX_BASE_DECIMALS, Instrument
from feesmith.signing.eip712 import Member, Struct, TypedData
from feesmith.signing.grvt_signature import RATE_DECIMALS, SIGNED_PERCENT, Network, Validity, verify_signature
from feesmith.signing.wire import ZERO_ADDRESS, Fields

if TYPE_CHECKING:
    from feesmith.schedule.schedule import Schedule

TIMES_IN_FORCE = {"GOOD_TILL_TIME": 1, "ALL_OR_NONE": 2, "IMMEDIATE_OR_CANCEL": 3, "FILL_OR_KILL": 4}

PRICE_DECIMALS = 9
_MOST_LEGS = 32


class NegativeBuilderFee(Rejected):
    """Malformed like any value that cannot be signed, but GRVT's API has its own reply for it."""


@frozen
class Leg:
    instrument: str
    size: Decimal
    limit_price: Decimal
    is_buying: bool


@frozen
class GrvtOrder:
    """A verified order, with its values as they were signed. `builder_rate` is a fraction: 0.001 is 0.1%."""

    signer: str
    sub_account_id: int
    legs: tuple[Leg, ...]
    time_in_force: str
    is_market: bool
    post_only: bool
    reduce_only: bool
    builder: str | None
    builder_rate: Decimal
    client_order_id: int | None
    nonce: int
    expiration_ns: int
    digest: bytes


@frozen
class _Request:
    sub_account_id: int
    legs: tuple[Leg, ...]
    signed_legs: tuple[Struct, ...]
    time_in_force: str
    is_market: bool
    post_only: bool
    reduce_only: bool
    builder: str | None
    builder_ppm: int
    validity: Validity


def grvt_order_typed_data(
    schedule: Schedule,
    body: Mapping[str, object],
    now_ns: int | str | None = None,
    instruments: Mapping[str, Mapping[str, object]] | None = None,
) -> dict[str, object]:
    """What the API key's signer signs for this order. Its `signature` needs only `nonce` and `expiration`."""
    network = Network.of(schedule, now_ns)
    return _typed_data(_read_request(Fields.of(body).child("order"), network, instruments), network).to_json()


def verify_grvt_order(
    schedule: Schedule,
    body: Mapping[str, object],
    now_ns: int | str | None = None,
    instruments: Mapping[str, Mapping[str, object]] | None = None,
) -> GrvtOrder:
    """Check a signed order at `now_ns` (Unix nanoseconds, default now), or raise `Rejected`.

    `instruments` maps a name to its `instrument_hash` and `base_decimals`, in place of the schedule's.
    """
    network = Network.of(schedule, now_ns)
    fields = Fields.of(body).child("order")
    request = _read_request(fields, network, instruments)
    client_order_id = _read_client_order_id(fields)
    data = _typed_data(request, network)
    signer, digest = verify_signature(fields.child("signature"), request.validity, data, network)
    return GrvtOrder(
        signer=signer,
        sub_account_id=request.sub_account_id,
        legs=request.legs,
        time_in_force=request.time_in_force,
        is_market=request.is_market,
        post_only=request.post_only,
        reduce_only=request.reduce_only,
        builder=request.builder,
        builder_rate=to_decimal(request.builder_ppm, RATE_DECIMALS),
        client_order_id=client_order_id,
        nonce=request.validity.nonce,
        expiration_ns=request.validity.expiration_ns,
        digest=digest,
    )


def _read_request(
    fields: Fields, network: Network, instruments: Mapping[str, Mapping[str, object]] | None
) -> _Request:
    time_in_force = fields.values.get("time_in_force")
    if not isinstance(time_in_force, str) or time_in_force not in TIMES_IN_FORCE:
        raise fields.fault("time_in_force", f"one of {', '.join(TIMES_IN_FORCE)}")
    is_market = fields.flag("is_market", default=False)
    legs = [
        _read_leg(leg, _find_instrument(leg, network, instruments), is_market)
        for leg in fields.children("legs", _MOST_LEGS)
    ]
    builder = fields.address("builder") if fields.has("builder") else ZERO_ADDRESS
    builder_ppm = _read_builder_fee(fields)
    return _Request(
        sub_account_id=fields.integer("sub_account_id", 64),
        legs=tuple(leg for leg, _ in legs),
        signed_legs=tuple(signed for _, signed in legs),
        time_in_force=time_in_force,
        is_market=is_market,
        post_only=fields.flag("post_only", default=False),
        reduce_only=fields.flag("reduce_only", default=False),
        builder=None if builder == ZERO_ADDRESS and builder_ppm == 0 else builder,
        builder_ppm=builder_ppm,
        validity=Validity.read(fields.child("signature"), network),
    )


def _read_leg(fields: Fields, instrument: Instrument, is_market: bool) -> tuple[Leg, Struct]:
    size = _read_scaled(fields, "size", 10**instrument.base_decimals, bits=64)
    priced = fields.has("limit_price") or not is_market
    price = _read_scaled(fields, "limit_price", 10**PRICE_DECIMALS, bits=64) if priced else 0
    leg = Leg(
        instrument=fields.text("instrument"),
        size=to_decimal(size, instrument.base_decimals),
        limit_price=to_decimal(price, PRICE_DECIMALS),
        is_buying=fields.flag("is_buying_asset"),
    )
    members = (
        Member("uint256", "assetID", instrument.asset_id),
        Member("uint64", "contractSize", size),
        Member("uint64", "limitPrice", price),
        Member("bool", "isBuyingContract", leg.is_buying),
    )
    return leg, Struct("OrderLeg", members)


def _read_builder_fee(fields: Fields) -> int:
    if not fields.has("builder_fee"):
        return 0
    if fields.number("builder_fee") < 0:
        raise NegativeBuilderFee("malformed", f"{fields.place('builder_fee')} must not be negative")
    return _read_scaled(fields, "builder_fee", SIGNED_PERCENT, bits=32)


def _read_scaled(fields: Fields, name: str, scale: int, bits: int) -> int:
    """Finer digits are cut, as GRVT's SDK cuts them when it signs. Only what was signed is acted on."""
    scaled = fields.number(name) * scale
    if not 0 <= scaled < 1 << bits:
        raise fields.fault(name, f"from 0 to {plain(Fraction((1 << bits) - 1, scale))}")
    return int(scaled)


def _read_client_order_id(fields: Fields) -> int | None:
    if not fields.has("metadata") or not fields.child("metadata").has("client_order_id"):
        return None
    return fields.child("metadata").integer("client_order_id", 64)


def _find_instrument(
    leg: Fields, network: Network, instruments: Mapping[str, Mapping[str, object]] | None
) -> Instrument:
    name = leg.text("instrument")
    found = network.instruments.get(name) if instruments is None else _read_instrument(instruments, name)
    if found is None:
        raise Rejected("unknown_instrument", f"{leg.place('instrument')}: there is no instrument `{name}`")
    return found


def _read_instrument(instruments: Mapping[str, Mapping[str, object]], name: str) -> Instrument | None:
    try:
        known = Fields.of(instruments, "instruments")
        if not known.has(name):
            return None
        fields = known.child(name)
        decimals = fields.integer("base_decimals", 8)
        if decimals > MAX_BASE_DECIMALS:
            raise fields.fault("base_decimals", f"at most {MAX_BASE_DECIMALS}")
        return Instrument(fields.hexadecimal("instrument_hash"), decimals)
    except Rejected as fault:
        # The table is the caller's, so a fault in it is no reason to refuse the request.
        raise InputError(fault.message) from None


def _typed_data(request: _Request, network: Network) -> TypedData:
    terms = (
        Member("uint64", "subAccountID", request.sub_account_id),
        Member("bool", "isMarket", request.is_market),
        Member("uint8", "timeInForce", TIMES_IN_FORCE[request.time_in_force]),
        Member("bool", "postOnly", request.post_only),
        Member("bool", "reduceOnly", request.reduce_only),
        Member("OrderLeg[]", "legs", request.signed_legs),
    )
    if request.builder is None:
        return TypedData(network.domain, Struct("Order", (*terms, *request.validity.members())))
    fee = (Member("address", "builder", request.builder), Member("uint32", "builderFee", request.builder_ppm))
    return TypedData(
        network.domain, Struct("OrderWithBuilderFee", (*terms, *fee, *request.validity.members()))
    )
