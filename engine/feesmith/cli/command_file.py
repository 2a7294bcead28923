"""Reads a file of exchange commands: one JSON object a line."""

from __future__ import annotations

import codecs
import io
import json
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import IO, NoReturn

from feesmith.errors import InputError
from feesmith.language.decimals import MAX_DIGITS
from feesmith.schedule.files import marked_encoding

MAX_LINE_LENGTH = 10_000_000
"""Room for an upgrade, which carries a whole schedule."""


def _no_constant(name: str) -> NoReturn:
    raise ValueError(f"{name} is not a number")


def _integer(digits: str) -> int:
    if len(digits) > MAX_DIGITS:
        raise ValueError(f"a number has more than {MAX_DIGITS} digits")
    return int(digits)


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("a field is given twice")
    return fields


_DECODER = json.JSONDecoder(
    parse_float=Decimal, parse_int=_integer, parse_constant=_no_constant, object_pairs_hook=_without_repeats
)


def read_commands(stream: IO[bytes], name: str) -> Iterator[tuple[int, object]]:
    """Each command with its line number. Numbers are read exactly. Blank and `#` lines are passed over."""
    buffered = stream if isinstance(stream, io.BufferedReader) else io.BufferedReader(stream)  # type: ignore[type-var]
    encoding = marked_encoding(buffered.peek(len(codecs.BOM_UTF32))) or "utf-8"
    text = io.TextIOWrapper(buffered, encoding, errors="surrogateescape" if encoding == "utf-8" else "strict")
    number = 0
    try:
        while line := text.readline(MAX_LINE_LENGTH + 1):
            number += 1
            if len(line) > MAX_LINE_LENGTH:
                raise ValueError(f"the line is longer than {MAX_LINE_LENGTH:,} characters")
            line.encode()
            command = line.strip().strip("\ufeff\x1a")
            if command and not command.startswith("#"):
                yield number, _DECODER.decode(command)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}:{number}:{error.colno}: {error.msg}; each line is one JSON object"
        ) from None
    except UnicodeError:
        raise InputError(
            f"{name}:{number or 1}: this is not {encoding.upper()} text: save it as UTF-8"
        ) from None
    except (RecursionError, InvalidOperation):
        raise InputError(
            f"{name}:{number}: the command is nested too deeply, or holds too large a number"
        ) from None
    except ValueError as error:
        raise InputError(f"{name}:{number}: {error}") from None
    finally:
        text.detach()
