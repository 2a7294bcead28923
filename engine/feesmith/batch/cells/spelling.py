"""One number as people write it: `1.234,50`, `(12.5)`, `$1,000`, `0.5 USDC`, `10 bps`."""

import re
from collections.abc import Iterable

from feesmith.errors import InputError
from feesmith.language import units
from feesmith.language.decimals import parse_number, plain
from feesmith.language.literals import UNIT_WORDS

RATE = "a rate"
DURATION = "a duration"

# What each sign may stand for: part of the asset's name.
SIGNS = {
    "$": ("USD", "AUD", "CAD", "HKD", "MXN", "NZD", "SGD", "DAI"),
    "€": ("EUR",),
    "£": ("GBP",),
    "¥": ("JPY", "CNY", "CNH"),
    "₺": ("TRY",),
    "₹": ("INR",),
    "₩": ("KRW",),
    "₿": ("BTC", "XBT"),
}

# `1,234` and `1.234` are the only shapes that read well with either mark.
EITHER_MARK = r"^[^0-9.,]*[1-9][0-9]{0,2}[.,][0-9]{3}(?:$|[^0-9.,eE]|[eE][^0-9+-])"

_ORDINARY = {
    **{code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)},
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), " "),
    **dict.fromkeys(map(ord, "\u2212\u2013"), "-"),
    0x2019: "'",
}
_SIGN = f"[{''.join(SIGNS)}]"
_NUMBER = re.compile(
    rf"""(?P<open>\()?\s*(?P<first>[-+])?\s*(?P<before>{_SIGN}|[A-Z]{{3,10}}(?=\s))?\s*(?P<second>[-+])?
    (?P<body>\d(?:[\d.,'_]|\ (?=\d))*|[.,]\d+)(?P<exponent>[eE][-+]?\d+)?(?P<last>-)?
    \s*(?P<after>%|{_SIGN}|[A-Za-z][\w.]*|(?<=\s)\d+[A-Z]+)?\s*(?P<close>\))?""",
    re.ASCII | re.VERBOSE,
)
_GROUPED = r"\d+|[1-9]\d{{0,2}}([{}' _])(?:\d{{3}}\1|\d{{2}}\1)*\d{{3}}|\d+(?:_\d+)+"
_BODIES = {
    mark: re.compile(rf"(?:{_GROUPED.format(other)})?(?:[{mark}](?:\d+(?:_\d+)*)?)?", re.ASCII)
    for mark, other in (".,", ",.")
}
_EITHER = re.compile(EITHER_MARK)
_READS_AS_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_TICKER = re.compile(r"[a-z0-9]{0,4}[A-Z][A-Z0-9]+(?:\.e)?")
_MULTIPLES = ("MM", "MN", "BN", "MIO", "MLN")
_LONGEST = 1_000


def marks(cell: str) -> str:
    """The decimal marks under which the cell is a number: none, one or both of `.,`."""
    match = _match(cell)
    if not match:
        return ""
    found = "".join(mark for mark, body in _BODIES.items() if body.fullmatch(match["body"]))
    # Nobody groups the digits in front of an exponent.
    return (match["body"].strip("0123456789")[:1] or found) if match["exponent"] and found == ".," else found


def ambiguous(cell: str) -> bool:
    return bool(_EITHER.match(cell.translate(_ORDINARY))) and marks(cell) == ".,"


def unmistakable(number: str) -> str:
    """A format's true number, spelled so that `1.234` is no thousand among text with decimal commas."""
    return number + "0" if _READS_AS_THOUSANDS.fullmatch(number) else number


def usual_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of the telling cells use, or None if none tells."""
    votes = [marks(cell) for cell in cells]
    points, commas = votes.count("."), votes.count(",")
    return None if not points and not commas else "." if points >= commas else ","


def read_number(cell: str, mark: str, default_unit: str | None = None) -> tuple[str, str | None]:
    """The number in plain notation and its unit. A rate becomes a fraction, and a duration seconds."""
    match = _match(cell)
    if not match or not (possible := marks(cell)):
        raise InputError("is not a number")
    if mark not in possible:
        used, other = ("point", "comma") if mark == "." else ("comma", "point")
        raise InputError(
            f"is not a number with a decimal {used}; if the file is meant otherwise, give --decimal {other}"
        )
    signs = [sign for sign in (match["first"], match["second"], match["last"], match["open"]) if sign]
    if len(signs) > 1 or bool(match["open"]) != bool(match["close"]) or (match["before"] and match["after"]):
        raise InputError("is not a number")
    whole, _, decimals = match["body"].partition(mark)
    digits = (re.sub(r"\D", "", whole) or "0") + "." + (decimals.replace("_", "") or "0")
    text = ("-" if signs and signs[0] != "+" else "") + digits + (match["exponent"] or "")
    try:
        number = parse_number(text)
    except InputError as error:
        raise InputError(f"cannot be used: {error}") from None
    unit = match["before"] or match["after"] or default_unit
    if unit and unit.lower() in UNIT_WORDS and (not unit.isupper() or unit in ("BPS", "PPM")):
        size, type = UNIT_WORDS[unit.lower()]
        return plain(number * size), RATE if type == units.RATE else DURATION
    return plain(number), unit


def is_unit(word: str) -> bool:
    """Whether the word names what is counted, and not how many, as the `k` of `5k` does."""
    return word in (RATE, DURATION, *SIGNS) or (bool(_TICKER.fullmatch(word)) and word not in _MULTIPLES)


def fits(word: str, asset: str) -> bool:
    parts = ("USD",) if word == "USD" else SIGNS.get(word, ())
    return word.casefold() == asset.casefold() or any(part in asset.upper() for part in parts)


def _match(cell: str) -> re.Match[str] | None:
    if len(cell) > _LONGEST:
        return None
    return _NUMBER.fullmatch(" ".join((cell if cell.isascii() else cell.translate(_ORDINARY)).split()))
