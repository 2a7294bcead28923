"""Bytes to text: compression, byte-order marks, UTF-16, code pages and line ends."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Generator, Iterable, Iterator

from feesmith.batch.headings import fold
from feesmith.batch.readers.chunk import MAX_LINE_CHARACTERS, Reading
from feesmith.schedule.files import WIDE_MARKS

PIECE_CHARACTERS = 3_000_000

_HEAD_BYTES = 65_536
_MARKS = (*WIDE_MARKS, (codecs.BOM_UTF8, "utf-8"))
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950")
_UNDECODED = re.compile("[\ud800-\udfff]")
_AS_WINDOWS_1252 = {
    **dict.fromkeys(range(0xD800, 0xE000), "\ufffd"),
    **{0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0x100)},
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")


class Text:
    """A file's text in pieces, with every line end as a line feed."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.progress = 0.0

    def pieces(self) -> Generator[str, None, None]:
        reading = self._reading
        with reading.file.path.open("rb") as raw:
            size = max(os.fstat(raw.fileno()).st_size, 1)
            source = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            encoding = "utf-8"
            try:
                encoding = _choose_encoding(source.read(_HEAD_BYTES), reading)
                source.seek(0)
                lenient = encoding == "utf-8" and reading.options.encoding is None
                text = io.TextIOWrapper(source, encoding, "surrogateescape" if lenient else "strict")
                piece = text.read(PIECE_CHARACTERS)
                if len(_CONTROL.findall(piece[:4096])) > len(piece[:4096]) // 10:
                    raise reading.error("this is not text; give its --encoding, or save it as CSV or xlsx")
                while piece:
                    self.progress = raw.tell() / size
                    yield piece if piece.isascii() else self._mend(piece)
                    piece = text.read(PIECE_CHARACTERS)
            except UnicodeError:
                raise reading.error(f"this is not valid {encoding} text; give its --encoding") from None
            except (EOFError, zlib.error, gzip.BadGzipFile) as error:
                raise reading.error(f"the compressed file is damaged or cut short ({error})") from None

    def _mend(self, piece: str) -> str:
        # Joining exports end to end leaves byte-order marks in the middle too.
        piece = piece.replace("\ufeff", "")
        if not _UNDECODED.search(piece):
            return piece
        self._reading.note("not UTF-8, so read as Windows-1252; for another code page, give --encoding")
        return piece.translate(_AS_WINDOWS_1252)


def _choose_encoding(head: bytes, reading: Reading) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if named := reading.options.encoding:
        try:
            "a".encode(named)
        except (LookupError, ValueError):
            raise reading.error(f"--encoding: unknown encoding `{named}`; try utf-8 or cp1252") from None
        return named
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 and min(even, odd) <= len(head) // 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    # A code page is proved, not guessed, when it spells a column that the user named.
    foreign = [name for name in reading.wanted if not name.isascii()]
    for encoding in ("utf-8", *_CODE_PAGES) if foreign else ():
        text = fold(head[:8192].decode(encoding, "replace"))
        if any(name in text for name in foreign):
            return encoding
    return "utf-8"


def whole_lines(pieces: Iterable[str], reading: Reading) -> Iterator[str]:
    """The same text cut at line ends, less each block's last line feed. An overlong line is refused."""
    rest, line = "", 1
    for piece in pieces:
        text = rest + piece
        start = 0
        while len(text) - start > MAX_LINE_CHARACTERS:
            end = text.rfind("\n", start, start + MAX_LINE_CHARACTERS + 1)
            if end < 0:
                raise reading.error(
                    f"this line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters",
                    line + text.count("\n", 0, start),
                )
            start = end + 1
        block, ended, rest = text.rpartition("\n")
        if ended:
            line += block.count("\n") + 1
            yield block
    if rest:
        yield rest
