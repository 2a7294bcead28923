"""Whether this exchange can take a signed command at all."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from feesmith.errors import MissingExtra, Rejected
from feesmith.signing.curve import require_signing

if TYPE_CHECKING:
    from feesmith.exchange.state import State


def require_protocol(state: State, section: Literal["grvt", "builder_approval"]) -> None:
    if getattr(state.schedule.signing, section, None) is None:
        raise Rejected("not_supported", f"the schedule has no `signing.{section}` section")
    try:
        require_signing()
    except MissingExtra as error:
        raise Rejected("missing_extra", str(error)) from None
