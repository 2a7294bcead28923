"""Fees for many fills at once."""

from feesmith.extras import require_extra

require_extra("batch", "polars")

from feesmith.batch.columns import price  # noqa: E402

__all__ = ["price"]
