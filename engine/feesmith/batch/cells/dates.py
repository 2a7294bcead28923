"""One time as people write it, as microseconds since the epoch."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from fractions import Fraction
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from feesmith.errors import InputError
from feesmith.schedule.times import microseconds

DAY_MICROSECONDS = 86_400_000_000
_CLOCK = r"(?P<hour>\d{1,2})[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,](?P<part>\d+))?)?"

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: number for number, name in enumerate(_NAMES.split(), 1) for size in (3, 4, 9)}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
# CST, PST, IST and BST are left out: each is the name of several zones.
_ZONE_HOURS = {"est": -5, "edt": -4, "pdt": -7, "cet": 1, "cest": 2, "jst": 9, "kst": 9, "hkt": 8, "sgt": 8}
_OFFSET = r"(?:z|utc|gmt|(?:utc|gmt)?(?P<sign>[-+])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)"
_ZONE = "|".join([_OFFSET, *_ZONE_HOURS])
_TIME = rf"(?:(?:t|,? (?:- |at )?){_CLOCK} ?(?P<half>[ap]\.?m\.?)?)?(?: ?\(?(?P<zone>{_ZONE})\)?(?: utc)?)?"
_DATES = [
    re.compile(_WEEKDAY + date + _TIME, re.ASCII)
    for date in (
        r"(?P<year>\d{4})[-/.年] ?(?P<month>\d\d?)[-/.月] ?(?P<day>\d\d?)[日.]?",
        r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<other>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<name>[a-z]{3,9})\.?,?[- /]?(?P<year>\d{4}|\d\d)",
        r"(?P<name>[a-z]{3,9})\.?[- /](?P<day>\d\d?)(?:st|nd|rd|th)?,?[- /](?P<year>\d{4})",
        r"(?P<year>\d{4})[- /](?P<name>[a-z]{3,9})[- /](?P<day>\d\d?)",
        r"(?P<year>(?:19|20)\d\d)(?P<month>0\d|1[012])(?P<day>[0-3]\d)",
    )
]
_COMPACT = re.compile(r"((?:19|20)\d\d(?:0[1-9]|1[012])[0-3]\d)[t ]?(\d\d)(\d\d)(\d\d)?(z?)", re.ASCII)
_YEAR_LAST = re.compile(rf"{_WEEKDAY}([a-z]{{3}} \d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{{4}})", re.ASCII)
_COUNT = re.compile(r"\d{1,20}(?:\.\d{1,12})?(?:e\+?\d\d?)?", re.ASCII)
_SHEET_EPOCH = datetime(1899, 12, 30)
_SHEET_DAYS = (30_000, 80_000)
_LAST_MICROSECOND = microseconds(datetime(9999, 12, 30, tzinfo=UTC))


def find_zone(name: str | None) -> tzinfo:
    if name is None:
        return UTC
    if offset := re.fullmatch(_OFFSET, name.lower()):
        try:
            return _offset(offset)
        except ValueError:
            pass
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"--timezone: unknown zone `{name}`; write one like Europe/Amsterdam or +05:30"
        ) from None


def date_orders(cell: str) -> tuple[str, ...]:
    """The orders under which a date like 03/04/2025 is a date. Empty if the order makes no difference."""
    match = _DATES[1].fullmatch(_tidy(cell))
    if not match or int(match["first"]) == int(match["other"]):
        return ()
    first, other = int(match["first"]), int(match["other"])
    if match["mark"] == "-" and len(match["year"]) == 2 and other <= 12 < first:
        return ("dmy", "ymd")
    if first > 12 or other > 12:
        return ("dmy",) if other <= 12 else ("mdy",) if first <= 12 else ()
    return ("dmy",) if match["mark"] == "." else ("dmy", "mdy")


def is_time(cell: str) -> bool:
    """Whether the cell has the shape of a date or of a Unix time."""
    text = _tidy(cell)
    return any(pattern.fullmatch(text) for pattern in (*_DATES, _COMPACT)) or _count(text) is not None


def is_clock(cell: str) -> bool:
    return bool(re.fullmatch(_TIME, " " + _tidy(cell), re.ASCII))


def are_sheet_days(cells: Iterable[str]) -> bool:
    """Whether the numbers are a spreadsheet's day counts; as seconds, they would all be on 1 January 1970."""
    counts = [_count(_tidy(cell)) for cell in cells]
    return any(counts) and all(
        _SHEET_DAYS[0] < count < _SHEET_DAYS[1] for count in counts if count is not None
    )


def read_time(cell: str, order: str | None, zone: tzinfo, *, sheet_days: bool = False) -> int:
    text = _tidy(cell)
    if compact := _COMPACT.fullmatch(text):
        day, hour, minute, second, utc = compact.groups()
        text = f"{day} {hour}:{minute}:{second or '00'}{utc}"
    try:
        for pattern in _DATES:
            if match := pattern.fullmatch(text):
                return microseconds(_moment(match, order, zone).astimezone(UTC))
        if (count := _count(text)) is not None:
            if sheet_days:
                moment = _SHEET_EPOCH + timedelta(milliseconds=round(count * 86_400_000))
                return microseconds(moment.replace(tzinfo=zone).astimezone(UTC))
            per_second = next((unit for unit in (1, 10**3, 10**6) if count < unit * 10**11), 10**9)
            if (result := count * 10**6 // per_second) <= _LAST_MICROSECOND:
                return result
    except (ValueError, KeyError, OverflowError):
        raise InputError("is not a date and time that exists") from None
    raise InputError("is not a time; write one like 2025-04-03T14:30:00Z, or Unix seconds")


def _tidy(cell: str) -> str:
    text = " ".join(cell[:200].lower().split())
    year_last = _YEAR_LAST.fullmatch(text)
    return year_last.expand(r"\1 \3 \2") if year_last else text


def _count(text: str) -> Fraction | None:
    if text.count(",") == 1:
        text = text.replace(",", ".")
    elif re.fullmatch(r"\d{1,3}([, .])\d{3}(?:\1\d{3}){2,}", text, re.ASCII):
        text = re.sub(r"\D", "", text)
    return Fraction(text) if _COUNT.fullmatch(text) else None


def _offset(match: re.Match[str]) -> tzinfo:
    size = timedelta(hours=int(match["hours"] or 0), minutes=int(match["minutes"] or 0))
    return timezone(-size if match["sign"] == "-" else size)


def _zone(match: re.Match[str]) -> tzinfo:
    hours = _ZONE_HOURS.get(match["zone"])
    return _offset(match) if hours is None else timezone(timedelta(hours=hours))


def _moment(match: re.Match[str], order: str | None, zone: tzinfo) -> datetime:
    parts = match.groupdict()
    year = parts["year"]
    if "first" not in parts:
        day, month = parts["day"], parts.get("month") or _MONTHS[parts["name"]]
    elif order == "ymd" and len(year) == 2:
        year, month, day = parts["first"].zfill(2), parts["other"], year
    else:
        day, month = (parts["other"], parts["first"]) if order == "mdy" else (parts["first"], parts["other"])
    hour = int(parts["hour"] or 0)
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + (12 if parts["half"].startswith("p") else 0)
    return datetime(
        int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900),
        int(month),
        int(day),
        hour,
        int(parts["minute"] or 0),
        int(parts["second"] or 0),
        int((parts["part"] or "")[:6].ljust(6, "0")),
        _zone(match) if parts["zone"] else zone,
    )
