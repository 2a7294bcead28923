"""A GRVT exchange with two users, two builders and a maker."""

import hashlib

import feesmith
from tests.exchange.desk import Desk
from tests.signing.wallets import BUILDER, NOW_S, OTHER, RIVAL, USER

PERP, SPOT = "BTC_USDT_Perp", "ETH_USDT"
USERS_SUB, OTHERS_SUB = "7", "8"
SPOT_INSTRUMENT = "signing: {grvt: {instruments: {ETH_USDT: {instrument_hash: 0x0304ff, base_decimals: 9}}}}"


def grvt_schedule(*lines):
    """The testnet, with a spot market that takes signed orders too."""
    return feesmith.loads(
        "\n".join(["format: 1", "name: venue", "extends: grvt/testnet", SPOT_INSTRUMENT, *lines])
    )


def opening_commands():
    yield {"op": "list", "market": PERP, "base": "BTC", "quote": "USDT", "price": "65000", "type": "perp"}
    yield {"op": "list", "market": SPOT, "base": "ETH", "quote": "USDT", "price": "2000"}
    for builder in (BUILDER, RIVAL):
        yield {"op": "deposit", "account": builder.checksummed, "asset": "USDT", "amount": "1"}
    for asset in ("USDT", "ETH"):
        for account in ("maker", USER.checksummed, OTHER.address):
            yield {"op": "deposit", "account": account, "asset": asset, "amount": "100000"}
    for owner, sub_account in ((USER, USERS_SUB), (OTHER, OTHERS_SUB)):
        names = {"account": owner.address, "sub_account_id": sub_account}
        yield {"op": "open_sub_account", **names}
        for asset in ("USDT", "ETH"):
            yield {"op": "fund_sub_account", **names, "asset": asset, "amount": "10000"}


def grvt_desk(*lines):
    desk = Desk(grvt_schedule(*lines))
    desk.do("tick", time=NOW_S)
    for command in opening_commands():
        desk.do(**command)
    desk.market = PERP
    return desk


def hashed(secret):
    return hashlib.sha256(secret.encode()).hexdigest()
