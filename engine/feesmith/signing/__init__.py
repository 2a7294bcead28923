"""Signed requests: what a wallet signs, and whether a request that arrives was signed so.

These checks need no state. Replay, who may trade and what was approved are the exchange's to check.
"""

from feesmith.signing.approval import BuilderApproval, builder_approval_typed_data, verify_builder_approval
from feesmith.signing.grvt_authorization import (
    GrvtAuthorization,
    grvt_authorization_typed_data,
    verify_grvt_authorization,
)
from feesmith.signing.grvt_order import GrvtOrder, grvt_order_typed_data, verify_grvt_order

__all__ = [
    "BuilderApproval",
    "GrvtAuthorization",
    "GrvtOrder",
    "builder_approval_typed_data",
    "grvt_authorization_typed_data",
    "grvt_order_typed_data",
    "verify_builder_approval",
    "verify_grvt_authorization",
    "verify_grvt_order",
]
