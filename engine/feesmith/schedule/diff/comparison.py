"""Two schedules side by side."""

from __future__ import annotations

from datetime import UTC, datetime
from functools import cached_property

from attrs import frozen

from feesmith.schedule.diff.changes import Change
from feesmith.schedule.diff.examples import Example
from feesmith.schedule.diff.figures import figure_changes
from feesmith.schedule.diff.plots import Plot, choose_plots
from feesmith.schedule.diff.reach import Reach
from feesmith.schedule.diff.search import find_examples
from feesmith.schedule.diff.structure import structure_changes
from feesmith.schedule.diff.summary import summarize
from feesmith.schedule.schedule import Schedule, Time
from feesmith.schedule.times import format_time, parse_time


@frozen(eq=False)
class Comparison:
    old: Schedule
    new: Schedule
    old_at: datetime
    new_at: datetime
    changes: tuple[Change, ...]
    """Those in force, then pending ones by date."""

    @cached_property
    def examples(self) -> tuple[Example, ...]:
        return tuple(find_examples(self.old, self.new, self.old_at, self.new_at, self.changes))

    @cached_property
    def plots(self) -> tuple[Plot, ...]:
        return tuple(choose_plots(self.examples))

    @cached_property
    def summary(self) -> tuple[str, ...]:
        return tuple(summarize(self.changes, self.examples))

    @cached_property
    def unchanged(self) -> dict[str, list[str]]:
        """By section, the names on both sides that no change sets or reaches."""
        touched = {(change.section, change.subject) for change in self.changes}
        touched |= {("rules", rule) for change in self.changes for rule in change.rules}
        touched |= {("markets", change.market) for change in self.changes if change.market}
        constants = self.new.constants(at=self.new_at)
        names = {
            "params": constants.params,
            "tables": constants.tables,
            "rules": self.new.rules,
            "markets": self.new.layers.markets,
        }
        return {section: [n for n in each if (section, n) not in touched] for section, each in names.items()}

    def to_dict(self) -> dict[str, object]:
        sides = {"old": (self.old, self.old_at), "new": (self.new, self.new_at)}
        return {
            **{
                key: {"name": side.name, "fingerprint": side.fingerprint, "at": format_time(at)}
                for key, (side, at) in sides.items()
            },
            "summary": list(self.summary),
            "changes": [change.to_dict() for change in self.changes],
            "examples": [example.to_dict() for example in self.examples],
            "plots": [plot.to_dict() for plot in self.plots],
            "unchanged": self.unchanged,
        }


def compare(old: Schedule, new: Schedule, at: Time = None, new_at: Time = None) -> Comparison:
    """Both as they stand at `at`, by default now, unless `new_at` gives the new side a date of its own."""
    old_time = datetime.now(UTC).replace(microsecond=0) if at is None else parse_time(at)
    new_time = old_time if new_at is None else parse_time(new_at)
    found = [*figure_changes(old.layers, new.layers, old_time, new_time), *structure_changes(old, new)]
    reach = Reach(old, new)
    changes = sorted(found, key=lambda change: (change.start is not None, change.start or old_time))
    return Comparison(old, new, old_time, new_time, tuple(reach.annotate(c, new_time) for c in changes))
