"""Parquet, a slice at a time. Columns keep their types."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from feesmith.batch.headings import literal
from feesmith.batch.readers.chunk import CHUNK_CELLS, Chunk, Reading

_STANDARD_ERROR = 2


def read_parquet(reading: Reading) -> Iterator[Chunk]:
    with _damage_reported(reading):
        table = pl.scan_parquet(reading.file.path.resolve(), glob=False, hive_partitioning=False)
        width = table.collect_schema().len()
        reading.check_width(width)
        height = table.select(pl.len()).collect().item()
    step = 2 * CHUNK_CELLS // max(width, 8)
    for start in range(0, max(height, 1), step):
        with _damage_reported(reading):
            cells = table.slice(start, step).collect()
            while nested := [name for name, kind in cells.schema.items() if kind == pl.Struct]:
                cells = cells.unnest(nested, separator=".")
            cells.columns = [literal(name) for name in cells.columns]
        if cells.height != min(step, height - start):
            raise reading.error(
                f"this Parquet file is damaged: it does not hold the {height:,} rows it claims"
            )
        lines = pl.Series(dtype=pl.Int64).clear(cells.height)
        yield Chunk(cells, lines, progress=min(1.0, (start + step) / max(height, 1)))


@contextmanager
def _damage_reported(reading: Reading) -> Iterator[None]:
    try:
        with _panics_unprinted():
            yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        cause = str(error).partition("\n")[0]
        raise reading.error(f"this is not a readable Parquet file ({cause})") from None


@contextmanager
def _panics_unprinted() -> Iterator[None]:
    """Rust writes a panic straight to the descriptor before Polars raises it, and has no switch for that."""
    # Threads would restore each other's descriptors, so a cluster's workers keep the text in their logs.
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    kept = os.dup(_STANDARD_ERROR)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), _STANDARD_ERROR)
        yield
    finally:
        os.dup2(kept, _STANDARD_ERROR)
        os.close(kept)
