"""Loading and quoting a schedule with ten times the markets, rules, tier rows or dated changes."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from itertools import count

import feesmith
from benchmarks.ratio import Ratio, best_times

USUAL = {"markets": 200, "rules": 30, "rows": 100, "changes": 20}
_fresh = count()


def schedule_text(markets: int, rules: int, rows: int, changes: int) -> str:
    """Never the same twice, so that no cache answers for it."""
    body = (
        "charge fee = notional * tiers[volume].taker * weight + {} USDC round up "
        "split share to vault, rest to treasury"
    )
    return "\n".join(
        [
            "format: 1\nname: large\nassets: {USDC: {decimals: 6}}\npools: [treasury, vault]",
            "params: {share: 20%, weight: 1}\ntables:\n  tiers:",
            *(f"    - {{from: {row * 1000} USDC, taker: {5000 - row} ppm}}" for row in range(rows)),
            "rules:",
            *(
                f"  r{rule}:\n    inputs: {{notional: USDC, volume: USDC}}\n"
                f"    body: {body.format(next(_fresh))}"
                for rule in range(rules)
            ),
            "markets:",
            *(f"  M{market}: {{params: {{weight: 1.{market}}}}}" for market in range(markets)),
            "changes:",
            *(f"  - {{from: {2100 + year}-01-01, params: {{weight: 0.{year}}}}}" for year in range(changes)),
        ]
    )


def first_quote(sizes: dict[str, int]) -> feesmith.Quote:
    quote = feesmith.loads(schedule_text(**sizes)).quote("r0", market="M0", notional=1000, volume=500)
    assert quote.to_dict()["totals"]
    return quote


def peak_memory(sizes: dict[str, int]) -> int:
    tracemalloc.start()
    first_quote(sizes)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def run() -> Iterator[Ratio]:
    for part, usual in USUAL.items():
        larger = USUAL | {part: usual * 10}
        before, after = best_times(partial(first_quote, USUAL), partial(first_quote, larger), rounds=3)
        memory = peak_memory(larger) / peak_memory(USUAL)
        detail = f"{after * 1000:.0f} ms against {before * 1000:.0f} ms; {memory:.1f} times the memory"
        yield Ratio(
            f"{usual * 10:,} {part} against {usual}", after / before, "times the time", detail, at_most=12
        )
