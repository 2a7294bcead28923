"""GRVT's builder authorization: `AuthorizeBuilder`, or `AddAccountSignerWithBuilder` with an API key."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.errors import Rejected
from feesmith.language.decimals import plain, to_decimal
from feesmith.signing.eip712 import Member, Struct, TypedData
from feesmith.signing.grvt_signature import RATE_DECIMALS, SIGNED_PERCENT, Network, Validity, verify_signature
from feesmith.signing.wire import Fields

if TYPE_CHECKING:
    from feesmith.schedule.schedule import Schedule

# In the order of their bits. The contract rebuilds the string from the bits, so no other order verifies.
PERMISSIONS = ("Admin", "InternalTransfer", "ExternalTransfer", "Withdraw", "VaultInvestor", "Trade")

_KEY_FIELDS = ("builder_api_key_label", "builder_api_key_signer", "builder_api_key_permissions")


@frozen
class ApiSigner:
    """A key that the builder holds and the user empowers. The label is not signed."""

    address: str
    permissions: tuple[str, ...]
    label: str


@frozen
class GrvtAuthorization:
    """A verified authorization. Addresses are in lower case, and rates are fractions: 0.001 is 0.1%."""

    account: str
    builder: str
    max_futures_rate: Decimal
    max_spot_rate: Decimal
    api_signer: ApiSigner | None
    expiration_ns: int
    digest: bytes


@frozen
class _Request:
    account: str
    builder: str
    max_futures_ppm: int
    max_spot_ppm: int
    api_signer: ApiSigner | None
    validity: Validity


def grvt_authorization_typed_data(
    schedule: Schedule, body: Mapping[str, object], now_ns: int | str | None = None
) -> dict[str, object]:
    """What the user's wallet signs for this request. Its `signature` needs only `nonce` and `expiration`."""
    network = Network.of(schedule, now_ns)
    return _typed_data(_read_request(Fields.of(body), network), network).to_json()


def verify_grvt_authorization(
    schedule: Schedule, body: Mapping[str, object], now_ns: int | str | None = None
) -> GrvtAuthorization:
    """Check a signed authorization at `now_ns` (Unix nanoseconds, default now), or raise `Rejected`."""
    network = Network.of(schedule, now_ns)
    fields = Fields.of(body)
    request = _read_request(fields, network)
    data = _typed_data(request, network)
    signer, digest = verify_signature(fields.child("signature"), request.validity, data, network)
    if signer != request.account:
        raise Rejected("wrong_signer", f"{request.account} must sign its own authorization, not {signer}")
    if request.builder == request.account:
        raise Rejected("self_builder", "an account cannot be its own builder")
    _check_cap("max_futures_fee_rate", request.max_futures_ppm, network.rate_caps.get("perp"))
    _check_cap("max_spot_fee_rate", request.max_spot_ppm, network.rate_caps.get("spot"))
    return GrvtAuthorization(
        account=request.account,
        builder=request.builder,
        max_futures_rate=to_decimal(request.max_futures_ppm, RATE_DECIMALS),
        max_spot_rate=to_decimal(request.max_spot_ppm, RATE_DECIMALS),
        api_signer=request.api_signer,
        expiration_ns=request.validity.expiration_ns,
        digest=digest,
    )


def _check_cap(name: str, rate_ppm: int, cap: Fraction | None) -> None:
    percent = Fraction(rate_ppm, SIGNED_PERCENT)
    if cap is not None and percent > cap * 100:
        raise Rejected(
            "rate_above_cap", f"{name} is {plain(percent)}%; the venue's cap is {plain(cap * 100)}%"
        )


def _read_request(fields: Fields, network: Network) -> _Request:
    return _Request(
        account=fields.address("main_account_id"),
        builder=fields.address("builder_account_id"),
        max_futures_ppm=_read_maximum(fields, "max_futures_fee_rate"),
        max_spot_ppm=_read_maximum(fields, "max_spot_fee_rate"),
        api_signer=_read_api_signer(fields),
        validity=Validity.read(fields.child("signature"), network),
    )


def _read_maximum(fields: Fields, name: str) -> int:
    rate_ppm = fields.number(name) * SIGNED_PERCENT
    if rate_ppm.denominator != 1 or not 0 <= rate_ppm < 2**32:
        raise fields.fault(name, "a percentage from 0 to 429496.7295, in steps of 0.0001")
    return int(rate_ppm)


def _read_api_signer(fields: Fields) -> ApiSigner | None:
    missing = [name for name in _KEY_FIELDS if not fields.has(name)]
    if len(missing) == len(_KEY_FIELDS):
        return None
    if missing:
        raise Rejected("partial_api_key", f"an API key also needs {' and '.join(missing)}")
    written = fields.values["builder_api_key_permissions"]
    names = written.split("&") if isinstance(written, str) else None
    if names is None or names != [name for name in PERMISSIONS if name in names]:
        expected = f"names joined by &, each once and in the order {', '.join(PERMISSIONS)}"
        raise fields.fault("builder_api_key_permissions", expected, "bad_permissions")
    return ApiSigner(
        fields.address("builder_api_key_signer"), tuple(names), fields.text("builder_api_key_label")
    )


def _typed_data(request: _Request, network: Network) -> TypedData:
    terms = (
        Member("address", "builderAccountID", request.builder),
        Member("uint32", "maxFutureFeeRate", request.max_futures_ppm),
        Member("uint32", "maxSpotFeeRate", request.max_spot_ppm),
        *request.validity.members(),
    )
    if request.api_signer is None:
        account = Member("address", "mainAccountID", request.account)
        return TypedData(network.domain, Struct("AuthorizeBuilder", (account, *terms)))
    grant = (
        Member("address", "accountID", request.account),
        Member("address", "signer", request.api_signer.address),
        Member("string", "permissions", "&".join(request.api_signer.permissions)),
    )
    return TypedData(network.domain, Struct("AddAccountSignerWithBuilder", (*grant, *terms)))
