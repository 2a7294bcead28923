"""What is fuzzed, and the inputs that each target starts from. Anything but a `FeesmithError` is a fault."""

import io
import json
import pkgutil
import re
import tempfile
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import polars as pl
import yaml
from click.testing import CliRunner

import feesmith
from feesmith.cli.command_file import read_commands
from feesmith.cli.main import main
from feesmith.language import units
from feesmith.language.display import written
from feesmith.language.literals import parse_literal, read_value
from feesmith.language.parser import KEYWORDS
from feesmith.schedule.files import decode
from feesmith.schedule.summary import summarize
from feesmith.schedule.times import parse_time
from feesmith.schedule.verdicts import run_tests

# Only what is imported now is instrumented.
for package in ("batch", "exchange", "signing"):
    for module in pkgutil.walk_packages(
        import_module(f"feesmith.{package}").__path__, f"feesmith.{package}."
    ):
        if not module.name.endswith("cluster"):
            import_module(module.name)

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "examples/maker-taker.yaml"
SCHEDULE_FILES = [
    *ROOT.glob("examples/**/*.yaml"),
    *ROOT.glob("schedules/**/*.yaml"),
    *ROOT.glob("tests/schedule/mistakes/*.yaml"),
]
WORDS = [
    *KEYWORDS,
    *re.findall(r'"(\w+)": \{', (ROOT / "grammars/schedule.schema.json").read_text()),
    *(
        "min(",
        "floor(",
        "graduated(",
        "pow_ud60x18(",
        "magnitude(",
        "smallest_unit(",
        "inner(",
        "half(",
        "...",
    ),
    *(
        " USDC",
        " bps",
        "%",
        " days",
        "1e30",
        "-0.5",
        "&a ",
        "*a",
        "<<: ",
        "{}",
        "[]",
        "null",
        "\ufeff",
        "rest",
    ),
    *("tiers[", "words[", "rows[", "coin", "points", "half_even", '"time":', '"builder":', '"tif":"IOC"'),
]

RULE_HEAD = """\
format: 1
name: fuzzed
assets: {USDC: {decimals: 6}, BTC: {decimals: 8}}
pools: [treasury, vault]
params: {share: 20%, flat: 2 USDC, none: 0, open: true, word: buy}
meters: {points: {type: number, window: 1 day}}
scales: {factor: {one: 1e30, show: percent}}
tables:
  tiers: [{from: 0 USDC, maker: 0, taker: 4 bps}, {above: 5 USDC, maker: -1 bps, taker: 1%}]
  words: {USDC: 1 USDC, BTC: 0.1 BTC}
  rows: {buy: {a: 1, b: x}, sell: {a: 2, b: y}}
functions:
  half(x): x / 2
rules:
  inner:
    inputs: {coin: asset, size: coin, n: integer = 1, side: {type: [buy, sell], default: buy}}
    body: output y = size * n + points * 1 coin charge fee = y round up to vault
  r:
    inputs:
      {notional: USDC, coin: asset, size: coin, maker: bool, side: [buy, sell], n: integer, who: account}
    body: |
"""
RULE_INPUTS = [
    {
        "notional": "1234.5678901",
        "coin": "BTC",
        "size": "-0.3",
        "maker": True,
        "side": "buy",
        "n": 3,
        "who": "a",
    },
    {"notional": "0", "coin": "USDC", "size": "7e20", "maker": False, "side": "sell", "n": 0, "who": ""},
]


def schedule(data: bytes) -> None:
    loaded = feesmith.loads(decode(data, "fuzzed"))
    json.dumps([summarize(loaded), [verdict.to_dict() for verdict in run_tests(loaded)]])
    feesmith.Exchange(loaded)


def schedule_seeds() -> Iterator[bytes]:
    return (text for path in SCHEDULE_FILES if len(text := path.read_bytes()) < 8192)


def rule(data: bytes) -> None:
    body = textwrap.indent(data.decode(errors="replace"), " " * 6, lambda _: True)
    loaded = feesmith.loads(RULE_HEAD + "      # The first line sets the indent.\n" + body)
    compiled = loaded.rule("r")
    assert loaded.fingerprint and compiled.atomic
    for inputs in RULE_INPUTS:
        try:
            expected = compiled.explain(**inputs).quote
        except feesmith.Rejected as rejection:
            expected = rejection.code
        try:
            assert compiled.quote(**inputs) == expected
        except feesmith.Rejected as rejection:
            assert rejection.code == expected


def rule_seeds() -> Iterator[bytes]:
    yield b"let t = tiers[notional] charge a = notional * t.taker round up split share to who, rest to vault"
    yield b"if side == buy { output x = inner(coin, size, ...).y } else { output x = words[coin] }"
    yield b"let f: factor = pow_ud60x18(2e18, n * 1e18) output g = graduated(tiers.maker, notional) / f"
    yield b'require rows[side].b != "x" or not maker else No "no" add n to points'
    yield b"output z = floor(half(size), smallest_unit(coin)) output m = magnitude(z)"
    yield b"let r = if maker then rows[buy] else rows[side] charge b = flat * r.a to treasury"
    for path in ROOT.glob("schedules/g[bx]*/**/*.yaml"):
        for each in yaml.load(path.read_bytes(), yaml.BaseLoader).get("rules", {}).values():
            yield each.get("body", "").encode()


def literal(data: bytes) -> None:
    text = data.decode(errors="surrogateescape")
    for type in (units.RATE, units.INTEGER, units.BOOL, units.DURATION, units.price_of("A", "B")):
        with suppress(feesmith.InputError):
            read_value(text, type)
    with suppress(feesmith.InputError):
        parse_time(text)
    parsed = parse_literal(text, ["USDC"])
    if parsed.type in (units.RATE, units.NUMBER) and len(spelt := written(parsed.value, parsed.type)) < 150:
        assert parse_literal(spelt).value == parsed.value


def literal_seeds() -> Iterator[bytes]:
    texts = [
        "1_000.5",
        "-37e28",
        "0.1 %",
        "10 bps",
        "5USDC",
        "2 A/B",
        "1%/day",
        "2030-01-31T01:02:03.5+01:00",
    ]
    return (text.encode() for text in texts)


VENUES = [feesmith.load(name) for name in ("gx/mainnet", "gbgc/testnet", "perps/example", "grvt/staging")]


def command(data: bytes) -> None:
    """The first byte picks a venue. `submit` must not raise at all, and a refusal must change nothing."""
    exchange = feesmith.Exchange(VENUES[data[0] % len(VENUES) if data else 0])
    for _, each in read_commands(io.BytesIO(data[1:]), "fuzzed"):
        before = exchange.state()
        try:
            events = exchange.submit(each)
        except feesmith.FeesmithError as error:
            raise AssertionError("submit raised") from error
        json.dumps(events)
        assert events[0]["event"] != "rejected" or exchange.state() == before
    json.dumps(exchange.snapshot())


def command_seeds() -> Iterator[bytes]:
    orders = (ROOT / "examples/orders.jsonl").read_bytes()
    more = [
        {"op": "begin_block", "height": 1, "time": "2030-01-01T00:00:00Z"},
        {"op": "charge", "account": "alice", "rule": "open", "inputs": {"size": "1000", "triggered": True}},
        {"op": "transfer", "account": "alice", "outputs": [{"to": "bob", "asset": "USDC", "amount": 1.5}]},
        {"op": "stake", "account": "alice", "pool": "lps", "amount": "1"},
        {"op": "claim", "account": "alice", "pool": "lps"},
        {"op": "cancel", "id": "s1", "account": "bob", "market": "BTC_USDC"},
        {"op": "end_block"},
        {"op": "delist", "market": "BTC_USDC"},
    ]
    for venue in range(len(VENUES)):
        yield bytes([venue]) + orders + "".join(f"{json.dumps(each)}\n" for each in more).encode()
    vectors = ROOT / "tests/conformance/vectors/builders"
    signed = {"hl_approve_builder": (0, "approve_builder_fee"), "grvt_authorize": (3, "grvt_authorize")}
    for name, (venue, op) in (signed | {"grvt_order": (3, "grvt_create_order")}).items():
        case = json.loads((vectors / f"{name}.jsonl").read_text().splitlines()[0])
        time = int(case.get("now_ns", 0)) // 10**9
        yield bytes([venue]) + json.dumps({"op": op, "body": case["body"], "time": time}).encode()


SUFFIXES = ("csv", "tsv", "json", "jsonl", "parquet", "xlsx")
SCRATCH = tempfile.TemporaryDirectory()


FILL_COMMANDS = (
    ("reconcile", str(EXAMPLE), "trade", "--charged", "fee", "--json"),
    ("price", str(EXAMPLE), "trade", "--out", f"{SCRATCH.name}/out.xlsx"),
    ("price", "perps/example", "open", "--map", "size=notional", "--where", "notional != 0"),
)


def fills(data: bytes) -> None:
    """The first byte picks the file's suffix and the command; the last command rebuilds a meter."""
    choice, suffix = divmod(data[0] if data else 0, len(SUFFIXES))
    path = Path(SCRATCH.name) / f"fills.{SUFFIXES[suffix]}"
    path.write_bytes(data[1:])
    CliRunner().invoke(main, [*FILL_COMMANDS[choice % len(FILL_COMMANDS)], str(path)], catch_exceptions=False)


def fills_seeds() -> Iterator[bytes]:
    import openpyxl

    frame = pl.read_csv(ROOT / "examples/fills.csv", infer_schema=False).head(3)
    parquet, xlsx, workbook = io.BytesIO(), io.BytesIO(), openpyxl.Workbook()
    frame.write_parquet(parquet)
    for row in (frame.columns, *frame.rows()):
        workbook.active.append(row)
    workbook.save(xlsx)
    texts = (frame.write_csv(), frame.write_csv(separator="\t"), frame.write_json(), frame.write_ndjson())
    for position, content in enumerate(
        [*(text.encode() for text in texts), parquet.getvalue(), xlsx.getvalue()]
    ):
        for choice in range(len(FILL_COMMANDS)):
            yield bytes([choice * len(SUFFIXES) + position]) + content
    yield b'\2{"pages": [{"fills": ' + frame.write_json().encode() + b"}]}"
    yield b"\0" + 'Fills\n\nTime;Notional;Maker;Fee\n31.01.2025 10:00;"1.234,5";yes;0,5 USDC\n'.encode(
        "utf-16"
    )


TARGETS = {
    "schedule": (schedule, schedule_seeds),
    "rule": (rule, rule_seeds),
    "literal": (literal, literal_seeds),
    "command": (command, command_seeds),
    "fills": (fills, fills_seeds),
}
