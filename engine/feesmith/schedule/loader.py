"""From files to a checked `Schedule`. Every mistake is reported in one run."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from types import MappingProxyType

from feesmith.errors import InputError
from feesmith.language import tree
from feesmith.language.checker import check_program
from feesmith.language.constants import Constants
from feesmith.language.diagnostics import Report, quoted
from feesmith.language.figures import check_figures, depends_on_figures
from feesmith.language.literals import as_text
from feesmith.schedule.bundle import Bundle
from feesmith.schedule.cases import CaseReader
from feesmith.schedule.documents import merge_documents, read_documents
from feesmith.schedule.files import Finder, ScheduleFile, decode, find_bundled, find_on_disk, open_schedule
from feesmith.schedule.layer_reader import LayerReader
from feesmith.schedule.layers import Layers
from feesmith.schedule.nodes import Entries, to_plain
from feesmith.schedule.parameters import Parameters
from feesmith.schedule.policy import read_policy
from feesmith.schedule.rule_reader import RuleReader
from feesmith.schedule.schedule import Schedule
from feesmith.schedule.settings import SettingReader
from feesmith.schedule.sources import read_sources
from feesmith.schedule.tables import Tables
from feesmith.schedule.vocabulary import read_vocabulary

MAX_FIGURE_CHECKS = 1_000_000
"""The parts of rules, summed over each distinct set of figures that they must be checked with."""

Params = Mapping[str, object] | None


def load(schedule: str | os.PathLike[str], params: Params = None) -> Schedule:
    """Load a file or a bundled schedule. `params` override its parameters in every market and period."""
    return load_file(open_schedule(schedule), find_on_disk, params)


def loads(text: str | bytes, params: Params = None, *, name: str = "<schedule>") -> Schedule:
    """Load a schedule from text. It can extend only bundled schedules, so it can name no file to read."""
    if not isinstance(text, str | bytes):
        raise InputError(f"expected a schedule's text, not {type(text).__name__}; `load` takes a path")
    file = ScheduleFile(name, decode(text, name) if isinstance(text, bytes) else text)
    return load_file(file, find_bundled, params)


def load_bundle(bundle: Bundle) -> Schedule:
    return load_file(bundle.root, bundle.find, bundle.overrides)


def load_file(file: ScheduleFile, finder: Finder, params: Params = None) -> Schedule:
    report = Report()
    documents, bundle = read_documents(file, finder, _as_overrides(params or {}), report)
    roots = [document.root for document in documents]
    merged, lost_names, diagnostics = merge_documents(tuple(documents))
    for diagnostic in diagnostics:
        report.add(diagnostic)
    vocabulary = read_vocabulary(merged, report, set(lost_names))

    parameters, tables = Parameters(vocabulary), Tables(vocabulary)
    layers = LayerReader(vocabulary, parameters, tables).read(roots, bundle.overrides)
    _build_tables(layers)

    defaults = layers.period(0).defaults
    vocabulary.broken.update(parameters.declared.keys() - defaults.params.keys())
    table_types = {
        name: table.type for name, table in defaults.tables.items() if name not in vocabulary.broken
    }
    declarations = RuleReader(vocabulary, defaults.params, table_types).declarations(merged, roots)
    program = check_program(declarations)
    for diagnostic in program.diagnostics:
        report.add(diagnostic)
    _check_every_layer([*program.rules.values(), *program.remnants], layers, report)
    case_reader = CaseReader(
        parameters, declarations, program.rules, layers, "tests" not in roots[-1].entries
    )
    cases = tuple(case_reader.read(entry) for entry in merged.sequence("tests") if isinstance(entry, Entries))
    sources = read_sources(merged.mapping("sources"), declarations, report)

    # The policy is about rules, so a rule that did not load would only be reported again.
    if program.rules.keys() != merged.mapping("rules").entries.keys() or vocabulary.broken:
        report.raise_errors()
    reader = SettingReader(parameters, program.rules)
    sections = {
        name: merged.entries[name] for name in ("exchange", "builders", "signing") if name in merged.entries
    }
    policy = read_policy({name: node for name, node in sections.items() if name != "signing"}, reader)
    signing = None
    if "signing" in sections:
        from feesmith.schedule.signing import read_signing

        signing = read_signing(sections["signing"], reader)
    report.raise_errors()
    return Schedule(
        name=merged.text("name"),
        description=merged.text("description"),
        bundle=bundle,
        assets=defaults.assets,
        pools=vocabulary.pools,
        meters=MappingProxyType(vocabulary.meters),
        declarations=declarations,
        program=program,
        layers=layers,
        sections=MappingProxyType(
            {name: to_plain(node, reader.spellings) for name, node in sections.items()}
        ),
        policy=policy,
        signing=signing,
        sources=MappingProxyType(sources),
        tests=cases,
        warnings=report.diagnostics(),
    )


def _as_overrides(params: Mapping[str, object]) -> dict[str, str]:
    if not isinstance(params, Mapping):
        raise InputError(f"`params` is a mapping from names to values, not {type(params).__name__}")
    overrides = {}
    for name, value in params.items():
        try:
            overrides[str(name)] = as_text(value)
        except InputError as error:
            raise InputError(f"parameter {quoted(str(name))}: {error}") from None
    return overrides


def _build_tables(layers: Layers) -> None:
    """A table is checked as it is built, so this builds every one that can ever apply."""
    for index in range(len(layers.times) + 1):
        for market, entries in layers.period(index).markets.items():
            if any(entry.tables for entry in entries):
                layers.own(market, index)


def _check_every_layer(rules: Iterable[tree.Rule], layers: Layers, report: Report) -> None:
    by_figures: dict[frozenset[str], list[tree.Rule]] = {}
    for rule in filter(depends_on_figures, rules):
        by_figures.setdefault(check_figures(rule, layers.period(0).defaults, report), []).append(rule)
    work = 0
    for names, group in by_figures.items():
        seen = {_figures(names, layers.period(0).defaults)}
        for constants in layers.variants(names) if names else ():
            new = (figures := _figures(names, constants)) not in seen
            seen.add(figures)
            work += 1 + new * sum(rule.size for rule in group)
            if work > MAX_FIGURE_CHECKS:
                message = "the rules, markets and dated changes make too many combinations to check"
                report.error("too-large", message, group[0].span, "fold past changes in")
                return
            for rule in group if new else ():
                check_figures(rule, constants, report)


def _figures(names: frozenset[str], constants: Constants) -> tuple[object, ...]:
    values = (constants.params[name].value for name in names if name in constants.params)
    return (*values, *map(constants.tables.get, names))
