"""GRVT's builder flow at GRVT's own paths and in its shapes, in front of the server's exchange."""

from feesmith.server.grvt.routes import router

__all__ = ["router"]
