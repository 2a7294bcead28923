"""Signs requests with eth-account, from the venues' published layouts and none of Feesmith's code."""

import itertools
from decimal import Decimal

from eth_account import Account
from eth_account.messages import encode_typed_data

NOW_S = 1_800_000_000
NOW_NS = NOW_S * 10**9
DAY_NS = 86_400 * 10**9
ASSET_IDS = {"BTC_USDT_Perp": 0x030501, "ETH_USDT_Perp": 0x030401, "ETH_USDT": 0x0304FF}
TIMES_IN_FORCE = ["GOOD_TILL_TIME", "ALL_OR_NONE", "IMMEDIATE_OR_CANCEL", "FILL_OR_KILL"]

_TERMS = (
    "address builderAccountID,uint32 maxFutureFeeRate,uint32 maxSpotFeeRate,uint32 nonce,int64 expiration"
)
_ORDER = "uint64 subAccountID,bool isMarket,uint8 timeInForce,bool postOnly,bool reduceOnly,OrderLeg[] legs"
_LAYOUTS = {
    "AuthorizeBuilder": f"address mainAccountID,{_TERMS}",
    "AddAccountSignerWithBuilder": f"address accountID,address signer,string permissions,{_TERMS}",
    "Order": f"{_ORDER},uint32 nonce,int64 expiration",
    "OrderWithBuilderFee": f"{_ORDER},address builder,uint32 builderFee,uint32 nonce,int64 expiration",
    "OrderLeg": "uint256 assetID,uint64 contractSize,uint64 limitPrice,bool isBuyingContract",
    "HyperliquidTransaction:ApproveBuilderFee": (
        "string hyperliquidChain,string maxFeeRate,address builder,uint64 nonce"
    ),
}
_nonces = itertools.count(1)


class Wallet:
    def __init__(self, name):
        self._account = Account.from_key(name.encode().rjust(32, b"\x01"))
        self.checksummed = self._account.address
        self.address = self.checksummed.lower()

    def sign(self, typed_data):
        return self._sign(encode_typed_data(full_message=typed_data))

    def authorize(
        self,
        builder,
        futures="0.05",
        spot="0.5",
        *,
        key=None,
        permissions="Trade",
        label="desk",
        chain_id=326,
        expiration=NOW_NS + DAY_NS,
    ):
        body = {
            "main_account_id": self.checksummed,
            "builder_account_id": builder.checksummed,
            "max_futures_fee_rate": futures,
            "max_spot_fee_rate": spot,
        }
        values = [builder.address, _scaled(futures, 4), _scaled(spot, 4)]
        if key is None:
            signature = self._sign_grvt(["AuthorizeBuilder"], [self.address, *values], chain_id, expiration)
            return body | {"signature": signature}
        values = [self.address, key.address, permissions, *values]
        return body | {
            "signature": self._sign_grvt(["AddAccountSignerWithBuilder"], values, chain_id, expiration),
            "builder_api_key_label": label,
            "builder_api_key_signer": key.checksummed,
            "builder_api_key_permissions": permissions,
        }

    def order(
        self,
        sub_account_id,
        side="buy",
        size="0.1",
        price="65000",
        *,
        builder=None,
        fee="0",
        instrument="BTC_USDT_Perp",
        time_in_force="GOOD_TILL_TIME",
        is_market=False,
        post_only=False,
        reduce_only=False,
        legs=1,
        client_order_id=None,
        chain_id=326,
        expiration=NOW_NS + DAY_NS,
    ):
        leg = {"instrument": instrument, "size": size, "limit_price": price, "is_buying_asset": side == "buy"}
        signed_leg = _message(
            "OrderLeg", [ASSET_IDS[instrument], _scaled(size, 9), _scaled(price, 9), side == "buy"]
        )
        order = {
            "sub_account_id": str(sub_account_id),
            "is_market": is_market,
            "time_in_force": time_in_force,
            "post_only": post_only,
            "reduce_only": reduce_only,
            "legs": [leg] * legs,
            "metadata": {"client_order_id": str(client_order_id or 2**63 + next(_nonces))},
        }
        tif = TIMES_IN_FORCE.index(time_in_force) + 1
        values = [int(sub_account_id), is_market, tif, post_only, reduce_only, [signed_leg] * legs]
        if builder is not None:
            order |= {"builder": builder.checksummed, "builder_fee": fee}
            values += [builder.address, _scaled(fee, 4)]
        types = ["Order" if builder is None else "OrderWithBuilderFee", "OrderLeg"]
        return {"order": order | {"signature": self._sign_grvt(types, values, chain_id, expiration)}}

    def approve(self, builder, rate="0.05%", *, network="Testnet", nonce=None):
        nonce = nonce or NOW_S * 1000 + next(_nonces)
        domain = {
            "name": "HyperliquidSignTransaction",
            "version": "1",
            "chainId": 0x66EEE,
            "verifyingContract": "0x" + "0" * 40,
        }
        types = ["HyperliquidTransaction:ApproveBuilderFee"]
        action = {
            "type": "approveBuilderFee",
            "hyperliquidChain": network,
            "signatureChainId": "0x66eee",
            "maxFeeRate": rate,
            "builder": builder.checksummed,
            "nonce": nonce,
        }
        signature = self._sign_values(domain, types, [network, rate, builder.address, nonce])
        return {"action": action, "nonce": nonce, "signature": signature}

    def _sign_grvt(self, types, values, chain_id, expiration):
        nonce = next(_nonces)
        domain = {"name": "GRVT Exchange", "version": "0", "chainId": chain_id}
        return self._sign_values(domain, types, [*values, nonce, expiration]) | {
            "signer": self.checksummed,
            "expiration": str(expiration),
            "nonce": nonce,
            "chain_id": str(chain_id),
        }

    def _sign_values(self, domain, types, values):
        layouts = {name: _members(name) for name in types}
        return self._sign(encode_typed_data(domain, layouts, _message(types[0], values)))

    def _sign(self, message):
        signed = self._account.sign_message(message)
        return {"r": f"0x{signed.r:064x}", "s": f"0x{signed.s:064x}", "v": signed.v}


def _members(name):
    return [dict(zip(("type", "name"), member.split(), strict=True)) for member in _LAYOUTS[name].split(",")]


def _message(name, values):
    return {member["name"]: value for member, value in zip(_members(name), values, strict=True)}


def _scaled(text, decimals):
    return int(Decimal(text).scaleb(decimals))


USER, OTHER, BUILDER, RIVAL, KEY, OTHER_KEY, STRANGER = map(
    Wallet, ["user", "other", "builder", "rival", "key", "other key", "stranger"]
)
