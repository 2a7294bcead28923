"""Parquet, a slice at a time. Columns keep their types."""

from collections.abc import Iterator

import polars as pl

from feesmith.batch.headings import literal
from feesmith.batch.readers.chunk import CHUNK_CELLS, Chunk, Reading


def read_parquet(reading: Reading) -> Iterator[Chunk]:
    try:
        table = pl.scan_parquet(reading.file.path.resolve(), glob=False, hive_partitioning=False)
        width = table.collect_schema().len()
        reading.check_width(width)
        height = table.select(pl.len()).collect().item()
        step = 2 * CHUNK_CELLS // max(width, 8)
        for start in range(0, max(height, 1), step):
            cells = table.slice(start, step).collect()
            while nested := [name for name, kind in cells.schema.items() if kind == pl.Struct]:
                cells = cells.unnest(nested, separator=".")
            cells.columns = [literal(name) for name in cells.columns]
            lines = pl.Series(dtype=pl.Int64).clear(cells.height)
            yield Chunk(cells, lines, progress=min(1.0, (start + step) / max(height, 1)))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        cause = str(error).partition("\n")[0]
        raise reading.error(f"this is not a readable Parquet file ({cause})") from None
