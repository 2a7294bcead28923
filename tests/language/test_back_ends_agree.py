from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

import feesmith
from feesmith.schedule.kernel import compile_kernel
from tests.language.strategies import ASSETS, inputs, schedules


def outcome(run, **values):
    try:
        return run(**values)
    except feesmith.Rejected as rejection:
        return rejection.code, rejection.message


def reference(rule, values):
    return outcome(lambda **given: rule.explain(**given).quote, **values)


@settings(max_examples=400)
@given(schedules(), st.lists(inputs(), min_size=5, max_size=5))
def test_the_compiled_path_equals_the_reference_and_shares_add_up(text, rows):
    rule = feesmith.loads(text).rule("r")
    for values in rows:
        quote = outcome(rule.quote, **values)
        assert quote == reference(rule, values)
        for charge in quote.charges if isinstance(quote, feesmith.Quote) else ():
            assert sum(map(Fraction, charge.shares.values())) == Fraction(charge.amount)
            assert Fraction(charge.amount) * 10 ** ASSETS[charge.asset] % 1 == 0


@settings(max_examples=120)
@given(schedules(), st.lists(inputs(places=6), min_size=4, max_size=4))
def test_atomic_and_exact_pairs_charge_what_the_reference_does(text, rows):
    rule = feesmith.loads(text).rule("r")
    for values in rows:
        values["size"] = values["size"].partition(".")[0]
        numbers = {each.name: Fraction(values.get(each.name, 0)) for each in rule.inputs if each.type.numeric}
        scales = {"x": 10**6, "y": 10**6, "n": 1, "size": 10 ** ASSETS[values["coin"]]}
        atomic = {name: int(number * scales.get(name, 10**18)) for name, number in numbers.items()}
        pairs = {name: number.as_integer_ratio() for name, number in numbers.items()}
        kernel = compile_kernel(
            rule, dict.fromkeys(each.name for each in rule.inputs), {"coin": values["coin"]}
        )

        expected = reference(rule, values)
        for function, arguments in ((rule.atomic, atomic), (kernel.call, pairs)):
            ordered = [(values | arguments)[each.name] for each in rule.inputs]
            results = outcome(lambda call=function, ordered=ordered: list(call(*ordered)))
            if isinstance(expected, tuple):
                assert results == expected
                continue
            amounts = [Fraction(results[slot.index] or 0, 10**slot.decimals) for slot in kernel.charges]
            assert [each for each in amounts if each] == [
                each.amount for each in expected.charges if each.amount
            ]
