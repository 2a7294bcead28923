"""The column back end: a rule run over a whole Polars frame."""

from feesmith.batch.columns.frames import price, price_sparse

__all__ = ["price", "price_sparse"]
