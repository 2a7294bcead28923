"""The JSON Schemas of GRVT's requests and replies."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from feesmith.server.shapes import FLAG, TEXT, WHOLE, Shape, list_of, record
from feesmith.signing.grvt_order import TIMES_IN_FORCE


def _object(required: Mapping[str, Shape], **optional: Shape) -> Shape:
    return record(required, optional)


_DIGITS: Shape = {"type": "string", "pattern": "^[0-9]+$"}
_DECIMAL: Shape = {"type": "string", "pattern": r"^[0-9]+(\.[0-9]+)?$"}
_PERCENT: Shape = {**_DECIMAL, "description": 'In percent: "0.001" is 0.001%.'}
_ADDRESS: Shape = {"type": "string", "pattern": "^0x[0-9a-fA-F]{40}$"}
_WORD: Shape = {"type": "string", "pattern": "^0x[0-9a-fA-F]{64}$"}

_SIGNATURE = _object(
    {
        "signer": _ADDRESS,
        "r": _WORD,
        "s": _WORD,
        "v": {"type": "integer", "enum": [27, 28]},
        "expiration": {**_DIGITS, "description": "Unix nanoseconds."},
        "nonce": {"type": "integer", "minimum": 0, "maximum": 2**32 - 1},
    },
    chain_id=_DIGITS,
)
_TERMS = {"builder_account_id": _ADDRESS, "max_futures_fee_rate": _PERCENT, "max_spot_fee_rate": _PERCENT}
_KEY = _object(
    {"label": TEXT, "signer": _ADDRESS, "permissions": TEXT, "builder": _ADDRESS, "created_ns": _DIGITS}
)
_LEG = _object({"instrument": TEXT, "size": _DECIMAL, "is_buying_asset": FLAG}, limit_price=_DECIMAL)
_ORDER_STATE = _object(
    {
        "status": {"type": "string", "enum": ["OPEN", "FILLED", "REJECTED", "CANCELLED"]},
        "reject_reason": TEXT,
        "book_size": list_of(_DECIMAL),
        "traded_size": list_of(_DECIMAL),
        "avg_fill_price": list_of(_DECIMAL),
        "update_time": _DIGITS,
    }
)

ERROR = _object({"code": WHOLE, "message": TEXT, "status": WHOLE})

AUTHORIZE = _object(
    {"main_account_id": _ADDRESS, **_TERMS, "signature": _SIGNATURE},
    builder_api_key_label=TEXT,
    builder_api_key_signer=_ADDRESS,
    builder_api_key_permissions=TEXT,
)
AUTHORIZED = _object({}, api_key=TEXT)
LOGIN = _object({"api_key": TEXT})
LOGGED_IN = _object({"status": TEXT, "funding_account_address": _ADDRESS})
REVOKE = _object({}, label=TEXT, signer=_ADDRESS)
KEYS = _object({"results": list_of(_KEY)})
SUB_ACCOUNTS = _object({"sub_account_ids": list_of(_DIGITS)})
# The operator can approve a builder whose name is not an address.
BUILDERS = _object({"results": list_of(_object({**_TERMS, "builder_account_id": TEXT}))})
CREATE_ORDER = _object(
    {
        "order": _object(
            {
                "sub_account_id": _DIGITS,
                "time_in_force": {"type": "string", "enum": list(TIMES_IN_FORCE)},
                "legs": list_of(_LEG),
                "signature": _SIGNATURE,
            },
            is_market=FLAG,
            post_only=FLAG,
            reduce_only=FLAG,
            metadata=_object({}, client_order_id=_DIGITS),
            builder=_ADDRESS,
            builder_fee=_PERCENT,
        )
    }
)
ORDER_CREATED = _object(
    {
        "result": {
            **_object({"order_id": TEXT, "state": _ORDER_STATE}),
            "description": "The order as it was sent, with its id and its state.",
        }
    }
)
CANCEL_ORDER = _object({"sub_account_id": _DIGITS}, order_id=TEXT, client_order_id=_DIGITS)
ACKNOWLEDGED = _object({"result": _object({"ack": FLAG})})


def pruned(value: Any, schema: Shape) -> Any:
    """Only the fields that the schema names, so that nothing else a client sends reaches the journal.

    A decimal sent as a JSON number becomes the text that GRVT's replies have in its place.
    """
    if isinstance(value, dict) and "properties" in schema:
        return {
            name: pruned(value[name], part) for name, part in schema["properties"].items() if name in value
        }
    if isinstance(value, list) and "items" in schema:
        return [pruned(item, schema["items"]) for item in value]
    return str(value) if isinstance(value, Decimal) else value
