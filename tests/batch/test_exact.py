import operator
from fractions import Fraction

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from feesmith.batch import exact
from feesmith.language.decimals import plain

values = st.builds(
    lambda digits, size, decimals: Fraction(digits % 10**size - 10**size // 2, 10**decimals),
    st.integers(0, 10**40),
    st.sampled_from([1, 9, 18, 19, 20, 37, 38, 39]),
    st.sampled_from([0, 2, 18, 19, 37, 38]),
)


def column(numbers):
    return exact.from_text(pl.Series([plain(number) for number in numbers]))


@given(st.lists(st.tuples(values, values), min_size=1, max_size=3))
def test_column_arithmetic_equals_that_of_fractions_on_either_side_of_38_digits(pairs):
    lefts, rights = zip(*pairs, strict=True)
    left, right = column(lefts), column(rights)
    for ours, theirs in (
        (exact.add, operator.add),
        (exact.subtract, operator.sub),
        (exact.multiply, operator.mul),
    ):
        assert exact.fractions(ours(left, right)) == [theirs(a, b) for a, b in pairs]
    assert exact.fractions(exact.divide(left, right)) == [a / b if b else None for a, b in pairs]
    assert exact.compare(operator.lt, left, right).to_list() == [a < b for a, b in pairs]
    joined = exact.concat([exact.to_column(left), exact.to_column(right)])
    assert exact.to_text(joined).to_list() == [plain(value) for value in lefts + rights]
    assert exact.total(joined) == sum(lefts + rights)


def test_a_sum_past_128_bits_does_not_wrap():
    amounts = exact.to_column(column([9 * 10**37] * 5))
    assert exact.total(amounts) == 45 * 10**37
    assert exact.sum_by(pl.Series(["a"] * 5), amounts) == {"a": 45 * 10**37}
