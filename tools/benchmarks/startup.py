"""A whole `feesmith quote` process, beside one that only imports the libraries."""

import compileall
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.ratio import ROOT, Ratio, best_times


def run() -> Iterator[Ratio]:
    compileall.compile_dir(ROOT / "engine", quiet=1)
    process = partial(subprocess.run, cwd=ROOT, check=True, capture_output=True)
    feesmith = Path(sys.executable).with_name("feesmith")
    quote = partial(process, [feesmith, "quote", "examples/maker-taker.yaml", "trade", "notional=10000"])
    imports = partial(process, [sys.executable, "-c", "import yaml, jsonschema, lark, attrs"])
    assert b"4.5" in quote().stdout
    ours, theirs = best_times(quote, imports, rounds=15)
    detail = f"{ours * 1000:.0f} ms against {theirs * 1000:.0f} ms"
    yield Ratio(
        "feesmith quote", ours / theirs, "times the time of the imports", detail, at_most=1.5, aim=0.5
    )
