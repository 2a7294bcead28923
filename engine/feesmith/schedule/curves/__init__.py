"""A rule's results against one of its inputs, with exact points on both sides of every edge."""

from feesmith.schedule.curves.model import Curve
from feesmith.schedule.curves.samples import sample_inputs
from feesmith.schedule.curves.sampling import MAX_POINTS, sample_curves

__all__ = ["MAX_POINTS", "Curve", "sample_curves", "sample_inputs"]
