"""The exchange as its callers see it: commands in, events out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from feesmith.errors import InputError, Rejected
from feesmith.exchange.blocks import turn_day_without_blocks
from feesmith.exchange.decoding import describe, read_account, read_flag, read_time
from feesmith.exchange.operations import OPERATIONS
from feesmith.exchange.period import Period
from feesmith.exchange.recording import apply_rulings, matching_in
from feesmith.exchange.refusals import report_refusal
from feesmith.exchange.settlement import expire_overdue
from feesmith.exchange.signed.directory import Directory
from feesmith.exchange.snapshot import restore_state, take_snapshot
from feesmith.exchange.state import State
from feesmith.exchange.views import view_order, view_state
from feesmith.language.diagnostics import hint
from feesmith.schedule.schedule import Schedule

if TYPE_CHECKING:
    from feesmith.exchange.matchers.protocol import Matcher


class Exchange:
    """A ledger, order books and fee rules as one deterministic state machine. It does no I/O.

    `matcher` is a matcher's name or an object, and overrides the schedule's. One thread at a time may use
    an exchange.
    """

    def __init__(self, schedule: Schedule, matcher: str | Matcher | None = None) -> None:
        self._state = State(_require_schedule(schedule), matcher)

    @classmethod
    def restore(
        cls, schedule: Schedule, snapshot: Mapping[str, Any], matcher: str | Matcher | None = None
    ) -> Exchange:
        """The exchange as it was at `snapshot()`, given the schedule that it then ran under."""
        exchange = cls.__new__(cls)
        exchange._state = restore_state(_require_schedule(schedule), snapshot, matcher)
        return exchange

    @property
    def schedule(self) -> Schedule:
        return self._state.schedule

    @property
    def time_ns(self) -> int:
        return self._state.clock.now_ns

    @property
    def seq(self) -> int:
        """That of the latest event."""
        return self._state.seq

    @property
    def in_block(self) -> bool:
        return self._state.blocks.is_open

    @property
    def directory(self) -> Directory:
        """Read-only look-ups of logins, sub-accounts and approvals, for a server."""
        return Directory(self._state)

    def submit(self, command: object) -> list[dict[str, Any]]:
        """Run one command. One that is refused changes nothing, and its first event is `rejected`."""
        state = self._state
        clock, period = state.clock, state.period
        state.events = []
        try:
            self._run(command)
        except Rejected as refusal:
            state.clock, state.period = clock, period
            state.events = report_refusal(state, command, refusal)
        seq, time = state.seq, state.clock.text
        events = []
        for event in state.events:
            seq += 1
            events.append(event.to_json(seq, time))
        state.seq = seq
        return events

    def reapply(self, command: object, events: Sequence[Mapping[str, Any]]) -> None:
        """Redo a command as its recorded events tell it, running no rule.

        Raises `InputError` if the events cannot be this command's, after which the exchange is of no use.
        """
        state = self._state
        state.runs_rules = False
        try:
            if events[0]["seq"] != state.seq + 1:
                raise InputError(f"expected event {state.seq + 1} next, not event {events[0]['seq']}")
            if events[0]["event"] != "rejected":
                redone = self.submit(command)
                if redone and redone[0]["event"] == "rejected":
                    raise InputError(
                        f"the command of event {events[0]['seq']} is now refused: {redone[0]['message']}"
                    )
                if matching_in(redone) != matching_in(events):
                    raise InputError(f"the command of event {events[0]['seq']} now matches differently")
                apply_rulings(state, events)
            state.seq = int(events[-1]["seq"])
        except (AttributeError, LookupError, TypeError, ValueError, Rejected) as error:
            raise InputError(f"the recorded events are damaged ({type(error).__name__}: {error})") from None
        finally:
            state.runs_rules = True

    def state(self) -> dict[str, Any]:
        """Accounts, pools and markets, and whatever else is in use, in whole units."""
        return view_state(self._state)

    def orders(self, account: str | None = None, market: str | None = None) -> list[dict[str, Any]]:
        """The open orders, by market and then by arrival."""
        owner = None if account is None else read_account(account)
        return [
            view_order(listed, order)
            for listed in self._state.markets.values()
            if market in (None, listed.name)
            for order in listed.book.orders.values()
            if owner in (None, order.account)
        ]

    def snapshot(self) -> dict[str, Any]:
        """All of the state but the schedule, as JSON that `restore` takes."""
        return take_snapshot(self._state)

    def __reduce__(self) -> tuple[object, ...]:
        """Compiled rules are tied to this exchange's state, so a copy must be built afresh."""
        return type(self).restore, (self.schedule, self.snapshot(), self._state.chosen_matcher)

    def _run(self, raw: object) -> None:
        if type(raw) is not dict and not isinstance(raw, Mapping):
            raise Rejected("bad_command", f"a command is an object with an `op`, not {describe(raw)}")
        op = raw.get("op")
        operation = OPERATIONS.get(op) if isinstance(op, str) else None
        if operation is None:
            raise _unknown_op(op)
        command = operation.decode(raw)
        state = self._state
        if (time := raw.get("time")) is not None:
            self._move_clock(time, raw.get("allow_time_jump"))
        clock, blocks, first_arrival = state.clock, state.blocks, state.arrivals
        if clock.now_ns >= state.period.end_ns and not blocks.is_open:
            state.period = Period(state.schedule, clock.now_ns)
        operation.handle(state, command)
        if state.deadlines:
            expire_overdue(state)
        if clock.is_set and clock.day != blocks.day:
            turn_day_without_blocks(state, first_arrival)

    def _move_clock(self, time: object, allow_jump: object) -> None:
        try:
            time_ns = read_time(time)
        except InputError as error:
            raise Rejected("bad_time", f"`time`: {error}") from None
        try:
            is_meant = allow_jump is not None and read_flag(allow_jump)
        except InputError as error:
            raise Rejected("bad_command", f"`allow_time_jump`: {error}") from None
        self._state.clock = self._state.clock.moved_to(time_ns, allow_jump=is_meant)


def _require_schedule(schedule: object) -> Schedule:
    if not isinstance(schedule, Schedule):
        raise InputError(f"an exchange needs a schedule from `feesmith.load`, not {describe(schedule)}")
    return schedule


def _unknown_op(op: object) -> Rejected:
    if not isinstance(op, str):
        return Rejected("bad_command", f"a command needs an `op`; {hint('', OPERATIONS)}")
    return Rejected("unknown_op", f"unknown op {describe(op)}; {hint(op, OPERATIONS)}")
