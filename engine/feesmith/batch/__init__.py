"""Fees for many fills at once."""

from feesmith.extras import require_extra

require_extra("batch", "polars")
