"""The JSON that answers each question about schedules."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from feesmith.errors import InputError, ScheduleError
from feesmith.schedule.bundle import Bundle
from feesmith.schedule.cases import Case
from feesmith.schedule.curves import sample_curves, sample_inputs
from feesmith.schedule.diff import compare
from feesmith.schedule.schedule import Schedule
from feesmith.schedule.summary import summarize
from feesmith.schedule.times import format_time
from feesmith.schedule.verdicts import run_tests
from feesmith.server.drafts import load_draft, root_name
from feesmith.server.errors import Json
from feesmith.server.questions import CheckQuestion, CurveQuestion, DiffQuestion, QuoteQuestion, Subject

Question = QuoteQuestion | CheckQuestion | DiffQuestion | CurveQuestion

_DRAFTS_KEPT = 8


def quote(schedule: Schedule, question: QuoteQuestion) -> Json:
    rule = schedule.rule(question.rule, question.market, question.at)
    if question.explain:
        return rule.explain(**question.inputs).to_dict()
    return rule.quote(**question.inputs).to_dict()


def _setting(case: Case) -> Json:
    return {"market": case.market, "at": case.at and format_time(case.at)}


def summary(schedule: Schedule, market: str | None = None, at: datetime | None = None) -> Json:
    """With an example for each rule: its first test that expects a quote, if possible with no overrides."""
    summarized: dict[str, Any] = summarize(schedule, market, at)
    examples: dict[str, Json] = {}
    for case in sorted(schedule.tests, key=lambda case: bool(case.set)):
        if not case.rejected:
            examples.setdefault(case.rule, {"name": case.name, "inputs": dict(case.given), **_setting(case)})
    for name, rule in summarized["rules"].items():
        rule["example"] = examples.get(name)
        rule["sample"] = sample_inputs(schedule.rule(name, market, at))
    return summarized


def listing(schedule: Schedule) -> Json:
    summarized = summary(schedule)
    labels = {key: summarized[key] for key in ("name", "description", "fingerprint", "rules")}
    return {**labels, "markets": list(schedule.markets)}


def source(schedule: Schedule) -> Json:
    bundle = schedule.bundle
    files = [{"name": file.name, "text": file.text} for file in bundle.files]
    return {**summary(schedule), "file": bundle.root.name, "text": bundle.root.text, "files": files}


class Desk:
    """Answers any question, given the text of the served schedules. It may take long."""

    def __init__(self, served: Mapping[str, Bundle]) -> None:
        self._served = served
        self._load: Callable[[Subject], Schedule] = lru_cache(_DRAFTS_KEPT)(
            lambda subject: load_draft(subject, served)
        )

    def answer(self, question: Question) -> Json:
        match question:
            case QuoteQuestion():
                return quote(self._load(question.subject), question)
            case CheckQuestion():
                return self._check(question)
            case DiffQuestion():
                return self._diff(question)
            case CurveQuestion():
                return self._curve(question)

    def _check(self, question: CheckQuestion) -> Json:
        try:
            schedule = self._load(question.subject)
            diagnostics, verdicts = schedule.warnings, run_tests(schedule)
        except ScheduleError as error:
            schedule, diagnostics, verdicts = None, error.diagnostics, []
        passed = sum(verdict.passed for verdict in verdicts)
        tests = [
            {
                **verdict.to_dict(),
                **_setting(verdict.case),
                "given": dict(verdict.case.given),
                "set": dict(verdict.case.set),
                "rejected": verdict.case.rejected,
            }
            for verdict in verdicts
        ]
        return {
            "ok": schedule is not None,
            "file": root_name(question.subject, self._served),
            "fingerprint": schedule and schedule.fingerprint,
            "diagnostics": [diagnostic.to_dict() for diagnostic in diagnostics],
            "tests": tests,
            "passed": passed,
            "failed": len(tests) - passed,
            "summary": schedule and summary(schedule, question.market, question.at),
        }

    def _diff(self, question: DiffQuestion) -> Json:
        old, new = self._load(question.old), self._load(question.new)
        return compare(old, new, question.at, question.new_at).to_dict()

    def _curve(self, question: CurveQuestion) -> Json:
        asked = question.quote
        place = (asked.rule, asked.market, asked.at or datetime.now(UTC))
        rule = self._load(asked.subject).rule(*place)
        options: dict[str, Any] = {
            name: value
            for name in ("start", "end", "points", "scale", "per")
            if (value := getattr(question, name)) is not None
        }
        if question.baseline is not None:
            baseline = self._load(question.baseline)
            # An edit may add the very rule, market or input that is plotted.
            with suppress(InputError):
                before, after = sample_curves(
                    [baseline.rule(*place), rule], question.input, asked.inputs, **options
                )
                return {**after.to_dict(), "baseline": before.to_dict()}
        [curve] = sample_curves([rule], question.input, asked.inputs, **options)
        return {**curve.to_dict(), "baseline": None}
