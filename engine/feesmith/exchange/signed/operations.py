"""The operations of this package, by the name that a command gives in `op`."""

from __future__ import annotations

from collections.abc import Mapping

from feesmith.exchange.decoding import Operation
from feesmith.exchange.signed import api_keys, approvals, grvt, sub_accounts

OPERATIONS: Mapping[str, Operation] = {
    "approve_builder_fee": Operation(approvals.ApproveBuilderFee, approvals.approve),
    "grvt_authorize": Operation(grvt.GrvtAuthorize, grvt.authorize),
    "grvt_create_order": Operation(grvt.GrvtCreateOrder, grvt.create_order),
    "grvt_cancel_order": Operation(grvt.GrvtCancelOrder, grvt.cancel_order),
    "grvt_login": Operation(grvt.GrvtLogin, grvt.log_in),
    "list_api_keys": Operation(api_keys.ListApiKeys, api_keys.list_keys),
    "revoke_api_key": Operation(api_keys.RevokeApiKey, api_keys.revoke),
    "open_sub_account": Operation(sub_accounts.OpenSubAccount, sub_accounts.open_sub_account),
    "fund_sub_account": Operation(sub_accounts.MoveSubAccountFunds, sub_accounts.fund),
    "defund_sub_account": Operation(sub_accounts.MoveSubAccountFunds, sub_accounts.defund),
}
