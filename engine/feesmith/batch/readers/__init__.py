"""Files of fills, in any format, as a stream of chunks."""

from collections.abc import Iterator
from contextlib import closing

from feesmith.batch.readers.chunk import Chunk, Reading
from feesmith.batch.readers.decoding import Text
from feesmith.batch.readers.delimited import read_delimited
from feesmith.batch.readers.parquet import read_parquet
from feesmith.batch.readers.records import read_json
from feesmith.batch.readers.workbook import read_workbook


def read_chunks(reading: Reading) -> Iterator[Chunk]:
    try:
        match reading.options.format or _find_format(reading):
            case "parquet":
                yield from read_parquet(reading)
            case "xlsx":
                yield from read_workbook(reading)
            case "json":
                yield from read_json(reading, line_by_line=False)
            case "jsonl":
                yield from read_json(reading, line_by_line=True)
            case _:
                yield from read_delimited(reading)
    except OSError as error:
        raise reading.error(f"cannot read it: {error.strerror or error}") from None


def _find_format(reading: Reading) -> str:
    """By content first, as names mislead and standard input has none."""
    with reading.file.path.open("rb") as file:
        signature = file.read(4)
    if not signature:
        raise reading.error("the file is empty")
    suffix = reading.file.name.lower().removesuffix(".gz").rpartition(".")[2]
    if signature == b"PAR1" or suffix == "parquet":
        return "parquet"
    if signature == b"PK\x03\x04":
        return "xlsx"
    if signature == b"\xd0\xcf\x11\xe0":
        raise reading.error("this is an old or password-protected Excel file; save it as xlsx or CSV")
    with closing(Text(reading).pieces()) as pieces:
        head = next(pieces, "").lstrip()
    lines = [line for line in head.split("\n", 20)[:20] if line.strip()]
    if head.startswith("{"):
        alone = sum(line.startswith("{") and line.rstrip(" ,").endswith("}") for line in lines)
        return "jsonl" if len(lines) > 1 and alone and lines[1].lstrip().startswith("{") else "json"
    if head.startswith("[") and head[1:].lstrip()[:1] in ("{", "[", "]", ""):
        return "json"
    if suffix in ("jsonl", "ndjson"):
        return "jsonl"
    if suffix == "json":
        return "json"
    if suffix == "xlsx":
        raise reading.error("this is not an xlsx workbook; if it is text, give --input-format csv")
    return "csv"
