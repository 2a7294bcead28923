"""An exchange on disk: a journal of its commands and events, and snapshots, in one SQLite file."""

from feesmith.store.durable import Store
from feesmith.store.errors import StoreError
from feesmith.store.verification import replay

__all__ = ["Store", "StoreError", "replay"]
