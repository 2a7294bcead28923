"""The page at `/`, for people who edit and vote on schedules. Its figures come from the HTTP API."""

from feesmith.server.workbench.routes import router

__all__ = ["router"]
