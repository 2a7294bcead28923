import random
from collections import Counter
from fractions import Fraction

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import feesmith
from feesmith.language.decimals import plain
from tests.batch.columns.paths import on_every_path
from tests.language.strategies import ASSETS, MODES, inputs, schedules
from tests.schedules import rule_of


@pytest.mark.parametrize(
    ("bits", "places", "examples", "least_share"), [(12, 2, 100, 0.8), (62, 8, 80, 0.7), (200, 36, 50, 0.5)]
)
def test_all_three_evaluators_agree_on_generated_rules(bits, places, examples, least_share):
    counts = Counter()

    @settings(max_examples=examples)
    @given(
        schedules(), st.lists(inputs(bits, places), min_size=6, max_size=6), st.sampled_from([None, *ASSETS])
    )
    def check(text, rows, coin):
        frame = pl.DataFrame([row | {"coin": coin or row["coin"]} for row in rows])
        _, by_columns = on_every_path(feesmith.loads(text).rule("r"), frame)
        counts.update(rows=len(rows), by_columns=by_columns)

    check()
    assert counts["by_columns"] >= least_share * counts["rows"]


@pytest.mark.parametrize("formula", ["a * b", "a + a + b", "0 - a - b", "abs(a) * 3", "a / b", "a * a / 7"])
def test_nothing_wraps_at_the_edges_of_64_and_128_bits(formula):
    rule = rule_of(f"output result = half_even({formula})", "a: integer, b: integer")
    for bits in (31, 32, 62, 63, 64, 125, 126, 127):
        edges = [2**bits - 1, 1 - 2**bits, -(2**bits), 1, -1]
        for pairs in ([(a, b) for a in edges for b in edges], [(a, b) for a in edges[:2] for b in (0, 1)]):
            on_every_path(rule, pl.DataFrame(pairs, dict.fromkeys("ab", pl.Int128), orient="row"))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("size", [1, 10**22])
def test_each_mode_rounds_alike_by_a_fixed_and_by_a_varying_divisor(mode, size):
    body = f"charge a = x / 4 round {mode} to vault\ncharge b = x / n round {mode} to vault"
    chance = random.Random(1)
    rows = [
        (plain(Fraction(size + cents, 100) * sign), chance.randint(-4, 4))
        for cents in range(-9, 9)
        for sign in (1, -1)
    ]
    _, by_columns = on_every_path(
        rule_of(body, "x: EUR, n: integer"), pl.DataFrame(rows, ["x", "n"], orient="row")
    )
    assert by_columns == len(rows)
