"""`feesmith price` on files of one and ten million rows: how time grows, and the memory that it takes."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from benchmarks.ratio import ROOT, Ratio

MILLION = 1_000_000

# Another process writes the files, as a child's peak memory starts from its parent's.
_WRITER = """
import sys
import polars as pl

folder = sys.argv[1]
row = pl.int_range(1_000_000, dtype=pl.UInt64)
million = pl.select(
    time=1_735_689_600_000 + row * 30_000,
    account=pl.format("account-{}", row.hash(1) % 5_000),
    px=pl.format("{}.{}", row.hash(2) % 4_000 + 1, row.hash(3) % 90 + 10),
    sz=pl.format("{}.{}", row.hash(4) % 50, row.hash(5) % 9_000 + 1_000),
    maker=row.hash(6) % 2 == 0,
    volume=row.hash(7) % 200_000_000,
)
for copies in (1, 10):
    fills = pl.concat([million] * copies)
    fills.write_csv(f"{folder}/{copies}.csv")
    exact = fills.with_columns(pl.col("px").cast(pl.Decimal(18, 2)), pl.col("sz").cast(pl.Decimal(18, 4)))
    exact.write_parquet(f"{folder}/{copies}.parquet")
"""


def _price(fills: Path) -> tuple[float, float, Decimal]:
    """Seconds, peak megabytes and total fees of one whole process, which writes its rows too."""
    command = [
        Path(sys.executable).with_name("feesmith"),
        "price",
        ROOT / "examples/maker-taker.yaml",
        "trade",
    ]
    options = ["--map", "notional=px * sz", "--out", fills.with_stem("out"), "--json"]
    started = time.perf_counter()
    with subprocess.Popen(
        [*command, fills, *options], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        report = json.load(child.stdout)
        _, _, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - started
    assert report["priced"] == int(fills.stem) * MILLION
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return seconds, peak_bytes / MILLION, Decimal(report["totals"]["USDC"])


def run() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-c", _WRITER, folder], check=True)
        totals = set()
        for suffix, name in (("csv", "CSV"), ("parquet", "Parquet")):
            short, _, small = _price(Path(folder, f"1.{suffix}"))
            long, peak, large = _price(Path(folder, f"10.{suffix}"))
            totals |= {10 * small, large}
            assert len(totals) == 1, "the totals of the files disagree"
            detail = f"{short:.1f} s and {long:.1f} s"
            yield Ratio(
                f"{name}, ten million rows against one", long / short, "times as long", detail, at_most=12
            )
            yield Ratio(f"{name}, ten million rows", peak, "MB at the peak", at_most=1000)
