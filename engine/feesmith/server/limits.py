"""What one request may ask of the server."""

MAX_BODY_BYTES = 1 << 20
MAX_BATCH = 1000
"""Quotes or commands in one request."""
MAX_PAGE = 1000
"""Events in one reply."""
MAX_WORK_SECONDS = 5.0
"""Of processor time: for a batch of quotes, a check, a diff, a curve, or a posted schedule's quote."""
MAX_WAITING_JOBS = 16
MAX_WAITING_WRITES = 1024
