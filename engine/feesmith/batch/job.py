"""One run over a history: everything that a worker needs to do its part."""

from collections.abc import Mapping
from datetime import UTC, datetime

from attrs import field, frozen

from feesmith.batch.columns.results import check_column_names
from feesmith.batch.formulas import Formula
from feesmith.batch.history import History
from feesmith.batch.pricing import Pricing
from feesmith.errors import InputError
from feesmith.language.diagnostics import hint, quoted
from feesmith.language.literals import read_value

FACTS = ("at", "market", "account")


@frozen
class Job:
    """`charged` holds a formula for each field that is to be compared. `now` stands in for missing times."""

    history: History
    pricings: tuple[Pricing, ...]
    charged: Mapping[str, Formula] = field(factory=dict)
    by_account: bool = False
    now: datetime = field(factory=lambda: datetime.now(UTC))

    def __attrs_post_init__(self) -> None:
        inputs = {each.name: each for pricing in self.pricings for each in pricing.rule.inputs}
        meters = [meter for pricing in self.pricings for meter in pricing.schedule.meters]
        rule, known = self.pricings[0].rule_name, [*inputs, *FACTS]
        for name in self.history.maps:
            if name not in known and name not in meters:
                raise InputError(f"--map: `{rule}` has no input {quoted(name)}; {hint(name, known)}")
        for pricing in self.pricings:
            check_column_names(pricing.rule)
            for name, text in pricing.inputs.items():
                if name not in inputs:
                    raise InputError(f"--set: `{rule}` has no input {quoted(name)}; {hint(name, inputs)}")
                try:
                    read_value(text, inputs[name].type)
                except InputError as error:
                    raise InputError(f"--set {name}: {error}") from None

    @property
    def maps(self) -> dict[str, Formula]:
        return {name: Formula(f"--map {name}", text) for name, text in self.history.maps.items()}

    @property
    def filters(self) -> list[Formula]:
        return [Formula("--where", text) for text in self.history.where]

    def open_meters(self, pricing: Pricing) -> list[str]:
        """The meters that the rule both feeds and reads, and that the user has not given a value."""
        rule = pricing.rule
        meters = (
            each.name for each in rule.inputs if each.is_meter and each.name in rule.definition.additions
        )
        return [name for name in meters if name not in pricing.inputs and name not in self.history.maps]
