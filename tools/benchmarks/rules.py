"""One rule of examples/maker-taker.yaml, beside hand-written integers and the ZEN rules engine."""

import random
from bisect import bisect_right
from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

import zen

import feesmith
from benchmarks.ratio import ROOT, Ratio, best_times

VOLUMES = [0, 5, 25, 100, 500, 2000, 7000]
"""In millions of USDC. The rates are in thousandths of a percent."""
EDGES = [millions * 10**12 for millions in VOLUMES]
MAKER = [15, 12, 8, 4, 0, 0, 0]
TAKER = [45, 40, 35, 30, 28, 26, 24]


def by_hand(notional, maker, volume, builder_rate, user_max_rate):
    """As tight as a person would write it: it assumes that nothing is negative, and checks no types."""
    if builder_rate > 10**15:
        raise ValueError("BuilderRateAboveCap")
    tier = bisect_right(EDGES, volume) - 1
    fee = (notional * (MAKER[tier] if maker else TAKER[tier]) + 99_999) // 100_000
    vault = fee // 5
    builder_fee = notional * (builder_rate if builder_rate < user_max_rate else user_max_rate) // 10**18
    return fee, vault, fee - vault, builder_fee, builder_fee


def zen_engine() -> zen.ZenEngine:
    rows = [
        {
            "_id": str(millions),
            "volume": f">= {millions * 10**6}",
            "maker": f"0.{maker:05}",
            "taker": f"0.{taker:05}",
        }
        for millions, maker, taker in reversed(list(zip(VOLUMES, MAKER, TAKER, strict=True)))
    ]
    table = {
        "hitPolicy": "first",
        "passThrough": True,
        "inputs": [{"id": "volume", "name": "volume", "field": "number(volume)"}],
        "outputs": [{"id": side, "name": side, "field": f"{side}_rate"} for side in ("maker", "taker")],
        "rules": rows,
    }
    formulas = {
        "fee": "ceil(number(notional) * (maker ? maker_rate : taker_rate) * 1000000) / 1000000",
        "vault": "floor($.fee * 200000) / 1000000",
        "treasury": "$.fee - $.vault",
        "builder": "floor(number(notional) * 1000000 * "
        "min([number(builder_rate), number(user_max_rate)])) / 1000000",
        "allowed": "number(builder_rate) <= 0.001",
        "total": "string($.fee + $.builder)",
    }
    expressions = {
        "expressions": [{"id": key, "key": key, "value": value} for key, value in formulas.items()]
    }
    nodes = [
        {"id": "in", "name": "in", "type": "inputNode"},
        {"id": "tiers", "name": "tiers", "type": "decisionTableNode", "content": table},
        {"id": "fees", "name": "fees", "type": "expressionNode", "content": expressions},
        {"id": "out", "name": "out", "type": "outputNode"},
    ]
    edges = [{"id": a["id"], "sourceId": a["id"], "targetId": b["id"]} for a, b in pairwise(nodes)]
    return zen.ZenEngine(
        {"loader": {"type": "static", "content": {"trade": {"nodes": nodes, "edges": edges}}}}
    )


def run() -> Iterator[Ratio]:
    draw = random.Random(1).randrange
    fills = [
        (draw(10**11), bool(draw(2)), draw(10 ** draw(10, 17)), draw(101) * 10**13, draw(101) * 10**13)
        for _ in range(100_000)
    ]
    rule = feesmith.load(ROOT / "examples/maker-taker.yaml").rule("trade")
    assert all(rule.atomic(*fill) == by_hand(*fill) for fill in fills)

    def over_fills(function):
        def work():
            for fill in fills:
                function(*fill)

        return work

    ours, theirs = best_times(over_fills(rule.atomic), over_fills(by_hand), rounds=15)
    detail = f"{ours / len(fills) * 1e9:.0f} ns against {theirs / len(fills) * 1e9:.0f} ns"
    yield Ratio(
        "rule.atomic", ours / theirs, "times the time of hand-written integers", detail, at_most=1.5, aim=1
    )

    names, shifts = [each.name for each in rule.inputs], (6, None, 6, 18, 18)
    texts = [
        {
            name: value if shift is None else f"{Decimal(value).scaleb(-shift).normalize():f}"
            for name, value, shift in zip(names, fill, shifts, strict=True)
        }
        for fill in fills[:10_000]
    ]
    engine = zen_engine()

    def with_feesmith():
        return [rule.quote(**text).totals["USDC"] for text in texts]

    def with_zen():
        return [engine.evaluate("trade", text)["result"]["total"] for text in texts]

    assert with_feesmith() == [Decimal(total) for total in with_zen()]
    ours, theirs = best_times(with_feesmith, with_zen)
    detail = f"{ours / len(texts) * 1e6:.1f} µs against {theirs / len(texts) * 1e6:.1f} µs"
    yield Ratio(
        "rule.quote(...).totals", theirs / ours, "times the speed of zen-engine", detail, at_least=3, aim=8
    )
