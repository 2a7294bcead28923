"""What differs in meaning between two schedules, and what that does to quotes."""

from feesmith.schedule.diff.comparison import Comparison, compare

__all__ = ["Comparison", "compare"]
