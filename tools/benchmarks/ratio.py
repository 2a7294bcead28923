"""A measured ratio, and the way to time two rivals fairly."""

import gc
import time
from collections.abc import Callable
from pathlib import Path

from attrs import frozen

ROOT = Path(__file__).resolve().parents[2]


@frozen
class Ratio:
    """One result. Give `at_most` for a cost and `at_least` for a speed; neither, for a plain reading."""

    work: str
    value: float
    unit: str
    detail: str = ""
    at_most: float | None = None
    at_least: float | None = None
    aim: float | None = None

    def verdict(self) -> str:
        if self.at_most is not None:
            target, met = f"at most {self.at_most:g}", self.value <= self.at_most
            aimed = self.aim is None or self.value <= self.aim
        elif self.at_least is not None:
            target, met = f"at least {self.at_least:g}", self.value >= self.at_least
            aimed = self.aim is None or self.value >= self.aim
        else:
            return ""
        aim = "" if self.aim is None else f"; aim {self.aim:g}: {'met' if aimed else 'missed'}"
        return f"{target}: {'met' if met else 'MISSED'}{aim}"


def best_times(*rivals: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each rival's least time in seconds. They take turns, so a slow spell of the machine hits them all."""
    best = [float("inf")] * len(rivals)
    for _ in range(rounds):
        for index, rival in enumerate(rivals):
            gc.collect()
            started = time.perf_counter()
            rival()
            best[index] = min(best[index], time.perf_counter() - started)
    return best
