"""Meters and tiers against answers recorded from gTrade's contract."""

import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

from feesmith.schedule.loader import loads
from tests.exchange.desk import Desk, of_kind

VECTORS = Path(__file__).parent / "vectors" / "tiers" / "tier_multiplier.jsonl"
HISTORIES = [json.loads(line) for line in VECTORS.read_text().splitlines()]

# The vectors discount an arbitrary base fee, so this rule takes one. All else is perps/example's own.
PROBE = """
      output trailing = points
      output multiplier = tiers[points].multiplier
      charge fee = undiscounted * multiplier round down to vault
      add points_for(size) to points
"""


def schedule_for(history):
    tiers = [{"points": "0", "multiplier": "1"}, *history["tiers"]]
    rows = [{"from": tier["points"], "multiplier": f"{Decimal(tier['multiplier']) * 100}%"} for tier in tiers]
    weights = history["group_multipliers"]
    document = {
        "format": 1,
        "name": history["id"],
        "extends": "perps/example",
        "meters": {"points": {"window": f"{history['window_days']} days"}},
        "tables": {"tiers": rows},
        "markets": {group: {"params": {"points_weight": weight}} for group, weight in weights.items()},
        "rules": {"probe": {"inputs": {"size": "USDC", "undiscounted": "USDC"}, "body": PROBE}},
        "tests": [],
    }
    return loads(json.dumps(document))


def test_every_trade_is_here():
    assert sum(len(history["trades"]) for history in HISTORIES) == 447


@pytest.mark.parametrize("history", HISTORIES, ids=lambda history: history["id"])
def test_a_history_earns_the_same_points_and_discounts(history):
    desk = Desk(schedule_for(history)).fund("trader", USDC="1e30")
    for trade in history["trades"]:
        inputs = {"size": trade["volume_usd"], "undiscounted": f"{trade['base_fee']}e-6"}
        events = desk.do(
            "charge",
            account="trader",
            rule="probe",
            market=trade["group"],
            inputs=inputs,
            time=trade["timestamp"],
        )
        expected, outputs = trade["expected"], events[-1]["outputs"]

        assert Fraction(outputs["trailing"]) == Fraction(expected["trailing_points"])
        assert Fraction(outputs["multiplier"]) == Fraction(expected["multiplier"])
        assert sum(Fraction(each["amount"]) for each in of_kind(events, "metered")) == Fraction(
            expected["points_added"]
        )
        assert sum(Fraction(fee["amount"]) for fee in of_kind(events, "fee")) * 10**6 == int(expected["fee"])
