"""Reads a file of exchange commands: one JSON object a line."""

from __future__ import annotations

import codecs
import io
import json
from collections.abc import Iterator
from typing import IO

from feesmith.errors import InputError
from feesmith.exact_json import parse_json
from feesmith.schedule.files import marked_encoding

MAX_LINE_LENGTH = 10_000_000
"""Room for an upgrade, which carries a whole schedule."""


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
                yield number, parse_json(command)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}:{number}:{error.colno}: {error.msg}; each line is one JSON object"
        ) from None
    except UnicodeError:
        raise InputError(
            f"{name}:{number or 1}: this is not {encoding.upper()} text: save it as UTF-8"
        ) from None
    except ValueError as error:
        raise InputError(f"{name}:{number}: {error}") from None
    finally:
        text.detach()
