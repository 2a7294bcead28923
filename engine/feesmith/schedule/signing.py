"""The `signing` section: what binds a signed request to one venue and network."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.language.units import DURATION, INTEGER
from feesmith.schedule.nodes import Entries, Node, Scalar

if TYPE_CHECKING:
    from feesmith.schedule.settings import Setting, SettingReader

MAX_BASE_DECIMALS = 36

# Keeps a login's end within the years that a cookie's date can spell.
_LONGEST_LOGIN_SECONDS = 366 * 86_400


@frozen
class Instrument:
    """How a market appears in a signed order."""

    asset_id: int
    base_decimals: int


@frozen
class GrvtSigning:
    domain_name: str
    domain_version: str
    chain_id: Setting
    signature_validity: Setting
    login_validity: Setting
    instruments: Mapping[str, Instrument]


@frozen
class ApprovalSigning:
    domain_name: str
    domain_version: str
    verifying_contract: str
    network: str


@frozen
class SigningPolicy:
    """The signed protocols that a schedule accepts; one that it leaves out is None."""

    grvt: GrvtSigning | None
    builder_approval: ApprovalSigning | None


def read_signing(node: Node | None, reader: SettingReader) -> SigningPolicy | None:
    """Read a section whose shape the JSON Schema has already checked."""
    if not isinstance(node, Entries):
        return None
    grvt = node.entries.get("grvt")
    approval = node.entries.get("builder_approval")
    return SigningPolicy(
        grvt=_read_grvt(grvt, reader) if isinstance(grvt, Entries) else None,
        builder_approval=_read_approval(approval, reader) if isinstance(approval, Entries) else None,
    )


def _read_grvt(node: Entries, reader: SettingReader) -> GrvtSigning:
    domain = _entries(node, "domain")
    return GrvtSigning(
        domain_name=_scalar(domain, "name").text,
        domain_version=_scalar(domain, "version").text,
        # A request's chain id 0 stands for the venue's own, so no venue can have it.
        chain_id=reader.setting(
            _scalar(domain, "chain_id"), INTEGER, minimum=Fraction(1), maximum=Fraction(2**64 - 1)
        ),
        signature_validity=reader.setting(_scalar(node, "signature_validity"), DURATION, minimum=Fraction(0)),
        login_validity=reader.setting(
            _scalar(node, "login_validity"),
            DURATION,
            minimum=Fraction(1),
            maximum=Fraction(_LONGEST_LOGIN_SECONDS),
        ),
        instruments=_read_instruments(_entries(node, "instruments"), reader)
        if "instruments" in node.entries
        else {},
    )


def _read_instruments(node: Entries, reader: SettingReader) -> dict[str, Instrument]:
    instruments: dict[str, Instrument] = {}
    markets_by_id: dict[int, str] = {}
    for market in node.entries:
        entry = _entries(node, market)
        written_id, decimals = _scalar(entry, "instrument_hash"), _scalar(entry, "base_decimals")
        id_fits = _matches(written_id, r"0x[0-9a-fA-F]{1,64}", "0x and up to 64 hex digits", reader)
        decimals_fit = _matches(
            decimals, r"[12]?[0-9]|3[0-6]", f"a whole number from 0 to {MAX_BASE_DECIMALS}", reader
        )
        if not (id_fits and decimals_fit):
            continue
        asset_id = int(written_id.text, 16)
        reader.spellings[written_id] = hex(asset_id)
        first = markets_by_id.setdefault(asset_id, market)
        if first != market:
            reader.report.error(
                "duplicate-instrument",
                f"`{market}` has the same instrument hash as `{first}`",
                written_id.span,
                help="only the hash is signed, so an order for one could be sent to the other",
            )
        instruments[market] = Instrument(asset_id, int(decimals.text))
    return instruments


def _read_approval(node: Entries, reader: SettingReader) -> ApprovalSigning:
    domain = _entries(node, "domain")
    contract = _scalar(domain, "verifying_contract")
    _matches(contract, r"0x[0-9a-fA-F]{40}", "an address: 0x and 40 hex digits", reader)
    reader.spellings[contract] = contract.text.lower()
    return ApprovalSigning(
        domain_name=_scalar(domain, "name").text,
        domain_version=_scalar(domain, "version").text,
        verifying_contract=contract.text.lower(),
        network=_scalar(node, "network").text,
    )


def _matches(node: Scalar, pattern: str, expected: str, reader: SettingReader) -> bool:
    if re.fullmatch(pattern, node.text):
        return True
    reader.report.error("bad-setting", f"expected {expected}, found `{node.text}`", node.span)
    return False


def _entries(node: Entries, key: str) -> Entries:
    child = node.entries[key]
    assert isinstance(child, Entries)
    return child


def _scalar(node: Entries, key: str) -> Scalar:
    child = node.entries[key]
    assert isinstance(child, Scalar)
    return child
