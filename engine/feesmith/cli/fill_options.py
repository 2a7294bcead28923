"""The options of every command that reads fills. Polars is imported only once a file is opened."""

from __future__ import annotations

import functools
import glob
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from attrs import fields, frozen

from feesmith.cli.options import pairs
from feesmith.errors import InputError
from feesmith.language.diagnostics import hint, quoted
from feesmith.schedule.loader import load
from feesmith.schedule.schedule import Schedule
from feesmith.schedule.sources import SavedSource
from feesmith.schedule.times import parse_time

if TYPE_CHECKING:
    from feesmith.batch.history import History
    from feesmith.batch.pricing import Pricing

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}


@frozen
class FillFlags:
    maps: Mapping[str, str]
    where: tuple[str, ...]
    source: str | None
    cluster: str | None
    file_format: str | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    date_order: str | None
    timezone: str | None
    columns: str | None
    sheet: str | None


def _delimiter(_context: click.Context, _parameter: click.Parameter, text: str | None) -> str | None:
    character = text and _DELIMITER_NAMES.get(text.lower(), text)
    if character is not None and (len(character) != 1 or character in '"\r\n'):
        raise click.BadParameter("expected one character, or `tab`")
    return character


class _DecimalMark(click.Choice[str]):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return super().convert({".": "point", "dot": "point", ",": "comma"}.get(value, value), param, ctx)


_OPTIONS = (
    click.option(
        "--map",
        "maps",
        multiple=True,
        metavar="INPUT=EXPR",
        callback=pairs,
        help="Compute an input, `at`, `market` or `account` from the columns.",
    ),
    click.option("--where", multiple=True, metavar="EXPR", help="Keep only the rows for which this is true."),
    click.option("--source", metavar="NAME", help="Use a mapping that the schedule saves under `sources`."),
    click.option(
        "--input-format",
        "file_format",
        type=click.Choice(["csv", "tsv", "json", "jsonl", "parquet", "xlsx"], case_sensitive=False),
        help="The file's format. Default: by its content.",
    ),
    click.option("--encoding", metavar="NAME", help="The file's encoding, such as cp1251."),
    click.option("--delimiter", metavar="CHAR", callback=_delimiter, help="What separates fields, or `tab`."),
    click.option("--decimal", type=_DecimalMark(["point", "comma"]), help="The decimal mark; settles 1,234."),
    click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy", "ymd"], case_sensitive=False),
        help="The order of day and month; settles 03/04/2025.",
    ),
    click.option("--timezone", metavar="ZONE", help="The zone of times that name none. Default: UTC."),
    click.option("--columns", metavar="A,B,...", help="Names for the columns, as for a file with no header."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option("--cluster", metavar="ADDRESS", help="Run on the Dask scheduler at this address."),
)

files_argument = click.argument("files", metavar="FILE...", nargs=-1, required=True)
settings_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    callback=pairs,
    help="Override a parameter, or give an input one value for every fill.",
)
fills_at_option = click.option(
    "--at", metavar="TIME", help="Use the figures in force at this time. Default: each fill's own time."
)


def fill_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options, and passes them on as one argument, `fill_flags`."""

    @functools.wraps(command)
    def gathering(**arguments: Any) -> None:
        flags = FillFlags(**{each.name: arguments.pop(each.name) for each in fields(FillFlags)})
        command(fill_flags=flags, **arguments)

    wrapped: Callable[..., None] = gathering
    for option in reversed(_OPTIONS):
        wrapped = option(wrapped)
    return wrapped


def split_settings(
    settings: Mapping[str, str], rule_name: str, *schedules: Schedule
) -> tuple[dict[str, str], dict[str, str]]:
    """The values of --set that are parameters, and those that are inputs of the rule."""
    rules = [schedule.rules[rule_name] for schedule in schedules if rule_name in schedule.rules]
    inputs = {each.name for rule in rules for each in rule.inputs}
    return (
        {name: value for name, value in settings.items() if name not in inputs},
        {name: value for name, value in settings.items() if name in inputs},
    )


def load_pricing(
    reference: str, rule_name: str, settings: Mapping[str, str], at: str | None, market: str | None
) -> Pricing:
    from feesmith.batch.pricing import Pricing

    settings = dict(settings)
    market, at = settings.pop("market", market), settings.pop("at", at)
    schedule = load(reference)
    rule = schedule.rule(rule_name, market)
    params, inputs = split_settings(settings, rule_name, schedule)
    known = [*rule.constants.params, *(each.name for each in rule.inputs)]
    for name in params.keys() - set(known):
        raise InputError(f"--set: {quoted(name)} is neither a parameter nor an input; {hint(name, known)}")
    schedule = load(reference, params) if params else schedule
    return Pricing(schedule, rule_name, None if at is None else parse_time(at), market, inputs)


@contextmanager
def open_history(files: Sequence[str], flags: FillFlags, *schedules: Schedule) -> Iterator[History]:
    """The files, ready to be read more than once, with notices and progress going to standard error."""
    from feesmith.batch.history import History
    from feesmith.batch.readers.chunk import FillFile, ReadOptions
    from feesmith.cli.fill_progress import watching

    source = _saved_source(flags.source, schedules)
    options = ReadOptions(
        format=flags.file_format,
        encoding=flags.encoding,
        delimiter=flags.delimiter or ("\t" if flags.file_format == "tsv" else None),
        decimal=flags.decimal,
        date_order=flags.date_order,
        timezone=flags.timezone,
        columns=tuple(flags.columns.split(",")) if flags.columns else (),
        sheet=flags.sheet,
    )
    with tempfile.TemporaryDirectory() as folder, watching() as observer:
        found = []
        for number, name in enumerate(_expanded(files)):
            path = Path(name)
            if name == "-" or path.is_fifo() or path.is_char_device():
                if flags.cluster:
                    raise InputError("--cluster needs files that its workers can open, not a pipe")
                path = Path(folder, str(number))
                with click.open_file(name, "rb") as stream, path.open("wb") as copy:
                    shutil.copyfileobj(stream, copy)
            found.append(FillFile(path, "<stdin>" if name == "-" else name))
        where = (*filter(None, [source.where]), *flags.where)
        maps = {**source.map, **flags.maps}
        yield History(
            tuple(found), options, maps, where, source.rule, source.charged, flags.cluster, observer
        )


def _saved_source(name: str | None, schedules: Sequence[Schedule]) -> SavedSource:
    sources = {key: source for schedule in schedules for key, source in schedule.sources.items()}
    if name is None:
        return SavedSource(None, {}, None, None)
    if name not in sources:
        raise InputError(f"--source: the schedule has no source {quoted(name)}; {hint(name, sources)}")
    return sources[name]


def _expanded(names: Sequence[str]) -> list[str]:
    """Patterns are expanded here too, as a quoted one and any on Windows arrive as typed."""
    files: list[str] = []
    for name in names:
        matches = [name] if name == "-" or Path(name).exists() else sorted(glob.glob(name))
        if not matches:
            raise InputError(f"{name}: there is no such file")
        files += matches
    for name in files:
        if Path(name).is_dir():
            raise InputError(f"{name}: this is a folder; name its files, as in '{name.rstrip('/')}/*.csv'")
    return files
