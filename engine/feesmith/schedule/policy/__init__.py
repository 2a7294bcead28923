"""What a schedule says about running an exchange: its `exchange` and `builders` sections."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from attrs import frozen

from feesmith.schedule.policy.builders import BuilderPolicy, read_builders
from feesmith.schedule.policy.exchange import ExchangePolicy, read_exchange
from feesmith.schedule.policy.sections import Section

if TYPE_CHECKING:
    from feesmith.schedule.nodes import Node
    from feesmith.schedule.settings import SettingReader


@frozen
class Policy:
    exchange: ExchangePolicy
    builders: BuilderPolicy


def read_policy(sections: Mapping[str, Node], reader: SettingReader) -> Policy:
    """Either section may be absent, which gives its defaults."""
    top = Section(reader, sections, {})
    builders = read_builders(top.section("builders"))
    return Policy(read_exchange(top.section("exchange"), builders.aliases), builders)
