"""The exchange's time, which only commands move."""

from __future__ import annotations

from datetime import UTC, datetime
from functools import lru_cache

from attrs import field, frozen

from feesmith.errors import Rejected
from feesmith.schedule.times import EPOCH, MICROSECOND, format_time

SECOND_NS = 10**9
DAY_SECONDS = 86_400
DAY_NS = DAY_SECONDS * SECOND_NS
MAX_JUMP_DAYS = 366


def to_ns(moment: datetime) -> int:
    return (moment - EPOCH) // MICROSECOND * 1000


def to_datetime(time_ns: int) -> datetime:
    return EPOCH + time_ns // 1000 * MICROSECOND


def format_ns(time_ns: int) -> str:
    """As `format_time` writes it, to the microsecond."""
    seconds, microseconds = divmod(time_ns // 1000, 10**6)
    text = _format_second(seconds)
    return f"{text[:-1]}.{microseconds:06}Z" if microseconds else text


@lru_cache(maxsize=1)
def _format_second(seconds: int) -> str:
    """A busy exchange has many commands in each second."""
    return format_time(to_datetime(seconds * SECOND_NS))


LATEST_NS = to_ns(datetime.max.replace(tzinfo=UTC))


@frozen
class Clock:
    """One instant. A refused command is undone by putting the earlier clock back."""

    now_ns: int = 0
    is_set: bool = False
    day: int = field(init=False)
    text: str = field(init=False)

    @day.default
    def _day(self) -> int:
        return self.now_ns // DAY_NS

    @text.default
    def _text(self) -> str:
        return format_ns(self.now_ns)

    def moved_to(self, time_ns: int, *, allow_jump: bool) -> Clock:
        # Events show the clock only to the microsecond, and that time must be good to send back.
        if self.is_set and time_ns in (self.now_ns, self.now_ns // 1000 * 1000):
            return self
        if time_ns < self.now_ns:
            raise Rejected("time_backwards", f"the clock is at {self.text}, after {format_ns(time_ns)}")
        if self.is_set and not allow_jump and time_ns - self.now_ns > MAX_JUMP_DAYS * DAY_NS:
            raise Rejected(
                "time_jump",
                f"{format_ns(time_ns)} is over a year after {self.text}, and the clock cannot go back; "
                'if it is meant, add "allow_time_jump": true',
            )
        return Clock(time_ns, is_set=True)
