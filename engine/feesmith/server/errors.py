"""The one shape of an error, and the status that each kind has."""

from __future__ import annotations

from collections.abc import Mapping

from feesmith.errors import FeesmithError, Rejected, ScheduleError
from feesmith.schedule.explanation import ExplainedRejection
from feesmith.schedule.inputs import BadInput
from feesmith.server import limits
from feesmith.store import StoreError

Json = dict[str, object]


class ApiError(FeesmithError):
    def __init__(
        self, status: int, code: str, message: str, details: Mapping[str, object] | None = None
    ) -> None:
        super().__init__(status, code, message, details)
        self.status = status
        self.code = code
        self.message = message
        self.details = details or {}

    def __str__(self) -> str:
        return self.message

    def to_dict(self) -> Json:
        return {"error": {"code": self.code, "message": self.message, **self.details}}


def bad_request(message: str) -> ApiError:
    return ApiError(400, "bad_request", message)


def too_much_work() -> ApiError:
    message = f"the request needs more than {limits.MAX_WORK_SECONDS:g} seconds of work; make it smaller"
    return ApiError(413, "too_much_work", message)


def busy() -> ApiError:
    return ApiError(429, "busy", "too many requests are waiting, and nothing was done; try again shortly")


def as_api_error(error: FeesmithError) -> ApiError:
    match error:
        case ApiError():
            return error
        case StoreError():
            return ApiError(503, error.code, error.message)
        case ScheduleError():
            found = error.diagnostics
            message = found[0].render().partition("\n")[0]
            return ApiError(422, "bad_schedule", message, {"diagnostics": [each.to_dict() for each in found]})
        case Rejected():
            details: Json = {"rejected": True}
            if isinstance(error, ExplainedRejection):
                details["explanation"] = [step.to_dict() for step in error.steps]
            return ApiError(422, error.code, error.message or error.code, details)
        case BadInput() if error.name:
            return ApiError(422, "bad_input", str(error), {"input": error.name})
    return ApiError(422, "bad_input", str(error))
