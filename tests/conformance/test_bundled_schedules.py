import json
from decimal import Decimal

import pytest

import feesmith
from feesmith.schedule.files import bundled_names
from feesmith.schedule.verdicts import run_tests
from tests.schedules import ROOT, both

FILES = sorted([*ROOT.glob("schedules/**/*.yaml"), *ROOT.glob("examples/**/*.yaml")])


@pytest.mark.parametrize("path", FILES, ids=lambda path: str(path.relative_to(ROOT)))
def test_every_file_loads_by_itself_without_warnings_and_passes_its_tests(path):
    schedule = feesmith.load(path)
    assert schedule.warnings == ()
    assert [verdict.to_dict() for verdict in run_tests(schedule) if not verdict.passed] == []


@pytest.mark.parametrize("name", bundled_names())
def test_a_bundled_schedule_has_its_name_and_worked_examples(name):
    schedule = feesmith.load(name)
    assert schedule.name == name
    assert schedule.tests


def test_hyperliquids_real_fills_are_reproduced_given_their_tier(real_data):
    fills = json.loads((real_data / "hyperliquid_fills_2025.json").read_text())
    rule = feesmith.load("hyperliquid/mainnet").rule("trade")
    october_14, october_20 = 1_760_400_000_000, 1_760_918_400_000
    assert len(fills) == 50
    for fill in fills:
        volume = 30_000_000 if fill["time"] < october_14 else 6_000_000 if fill["time"] < october_20 else 0
        quote = both(
            rule, notional=Decimal(fill["px"]) * Decimal(fill["sz"]), maker=not fill["crossed"], volume=volume
        )
        assert quote.totals == {fill["feeToken"]: Decimal(fill["fee"])}
