"""Runs one target in a child process, as libFuzzer never returns, and prints how it ended."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

KEPT = Path(__file__).resolve().parents[2] / ".fuzz"


def fuzz(name: str, seconds: str) -> None:
    import atheris

    with atheris.instrument_imports(include=["feesmith"], enable_loader_override=False):
        from feesmith.errors import FeesmithError
        from fuzzers.targets import TARGETS, WORDS

    target, seeds = TARGETS[name]
    corpus = KEPT / name
    corpus.mkdir(exist_ok=True)
    for seed in seeds():
        (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)
    dictionary = KEPT / f"{name}.dict"
    dictionary.write_text(
        "".join('"' + "".join(f"\\x{b:02x}" for b in word.encode()) + '"\n' for word in WORDS)
    )

    @atheris.instrument_func
    def attempt(data: bytes) -> None:
        try:
            target(data)
        except FeesmithError as error:
            str(error)

    limits = [f"-max_total_time={seconds}", "-timeout=20", "-rss_limit_mb=2048", "-max_len=8192"]
    atheris.Setup([name, str(corpus), f"-dict={dictionary}", f"-artifact_prefix={corpus}-", *limits], attempt)
    atheris.Fuzz()


def main() -> int:
    name, seconds = sys.argv[1:]
    if os.environ.get("FEESMITH_DEBUG") == "fuzz":
        fuzz(name, seconds)
    KEPT.mkdir(exist_ok=True)
    log = KEPT / f"{name}.log"
    with log.open("wb") as output:
        words = [sys.executable, "-m", "fuzzers", name, seconds]
        environment = os.environ | {"FEESMITH_DEBUG": "fuzz"}
        status = subprocess.run(words, stdout=output, stderr=output, env=environment).returncode
    last = log.read_text(errors="replace").splitlines()[-1]
    print(f"{name}: {f'FAULT, see {log}' if status else last}")
    return int(status != 0)


if __name__ == "__main__":
    sys.exit(main())
