"""Input past a limit is refused clearly, by a process that may use two seconds of processor time and 1 GB."""

import os
import subprocess
import sys

import pytest

from tests.schedules import EXAMPLE, HEAD, schedule_text

resource = pytest.importorskip("resource")


def chain(count, link):
    return "".join(link.format(n=n, before=n - 1) for n in range(1, count))


LAUGHS = "params:\n  a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + chain(
    25, "  a{n}: &a{n} [" + ", ".join(["*a{before}"] * 9) + "]\n"
)
MERGES = "markets:\n  m0: &m0 {doc: x}\n" + chain(28, "  m{n}: &m{n} {{<<: [*m{before}, *m{before}]}}\n")
DATES = "changes:\n" + chain(1000, "  - {{from: {n}}}\n")
DEPOSIT = '{"op": "deposit", "asset": "USDC", '
CALLS = "rules:\n  r0: {body: output y = 1}\n"
SCHEDULES = {
    "file size": (HEAD + "#" * 20_000_000, "larger than 2,000,000 bytes"),
    "nesting": (HEAD + "description: " + "[" * 500 + "]" * 500, "nested more than 32"),
    "nesting that the YAML parser may refuse first": (HEAD + "description: " + "[" * 500_000, " nest"),
    "many values": (HEAD + "description: [" + "x," * 900_000 + "]", "more than 100,000 values"),
    "aliases": (HEAD + LAUGHS, "aliases included"),
    "merge keys": (HEAD + MERGES, "error[too-"),
    "many mistakes": (HEAD + "params:\n" + chain(20_000, "  p{n}: 1 XYZ{n}\n"), "unknown-unit"),
    "body length": (schedule_text("output y = " + "(" * 200_000 + "1" + ")" * 200_000), "longer than 50,000"),
    "expression depth": (schedule_text("output y = " + "-" * 20_000 + "1"), "nested more than 90"),
    "brackets": (schedule_text("output y = " + "(" * 5000 + "1" + ")" * 5000), "nested more than 90"),
    "a long word in a broken statement": (schedule_text("let a = * " + "a" * 45_000), "error[syntax]"),
    "long sum": (schedule_text("output y = " + "1 + " * 10_000 + "1"), "nested more than 90"),
    "block depth": (schedule_text("if true { " * 3000 + "}" * 3000), "nested more than 90"),
    "function expansion": (
        schedule_text(
            "output y = f39(1)",
            "",
            "functions:\n  f0(x): x\n" + chain(40, "  f{n}(x): f{before}(x) + f{before}(x)\n"),
        ),
        "once its calls are expanded",
    ),
    "function depth": (
        schedule_text(
            "output y = f1999(1)", "", "functions:\n  f0(x): x\n" + chain(2000, "  f{n}(x): f{before}(x)\n")
        ),
        "nested more than 90",
    ),
    "rule expansion": (
        HEAD + CALLS + chain(60, "  r{n}: {{body: output y = r{before}() + r{before}()}}\n"),
        "once its calls are expanded",
    ),
    "rule depth": (
        HEAD + CALLS + chain(1500, "  r{n}: {{body: output y = r{before}()}}\n"),
        "nested more than 90",
    ),
    "digits": (HEAD + "params: {p: " + "9" * 1_000_000 + "}", "more than 200 digits"),
    "exponent": (schedule_text("output y = 1e999999999999"), "more than 200 digits"),
    "growth": (
        schedule_text(chain(60, "let x{n} = x{before} * x{before}\n"), "x0: number"),
        "number-too-large",
    ),
    "growth of a constant": (
        schedule_text("let x0 = 10\n" + chain(60, "let x{n} = x{before} * x{before}\n")),
        "number-too-large",
    ),
    "growth of a denominator": (
        schedule_text(chain(60, "let x{n} = 1 / x{before} + 1 / (x{before} + 1)\n"), "x0: number"),
        "number-too-large",
    ),
    "growth through a fixed divisor": (
        schedule_text("let x0 = 1 / 3\n" + chain(60, "let x{n} = x{before} * x{before}\n")),
        "number-too-large",
    ),
    "dates times tables": (
        HEAD + "tables:\n" + chain(300, "  t{n}: {{a: 1}}\n") + DATES,
        "its dates times its markets, parameters and tables",
    ),
    "dates times figures": (
        f"{HEAD}params: &all {{{chain(50, 'p{n}: 1, ')}}}\nmarkets:\n"
        + chain(50, "  m{n}: {{params: *all}}\n")
        + DATES,
        "the figures that its markets set",
    ),
    "edited mappings": (
        f"{HEAD}tables: {{t: {{{chain(2000, 'k{n}: 1, ')}}}}}\nmarkets:\n"
        + chain(300, "  m{n}: {{tables: {{t: {{k1: 2}}}}}}\n"),
        "more than 500,000 rows in all",
    ),
    "dated changes": (
        HEAD + "changes:\n" + chain(5000, "  - {{from: {n}}}\n"),
        "at most 1,000 dated changes",
    ),
}


def refusal(folder, *words, statuses=(1, 2)):
    def cap():
        resource.setrlimit(resource.RLIMIT_CPU, (2, 3))

    words = [sys.executable, "-m", "feesmith", *map(str, words)]
    with subprocess.Popen(
        words, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, preexec_fn=cap
    ) as child:
        output = child.stdout.read().decode()
        _, status, usage = os.wait4(child.pid, 0)
    assert os.waitstatus_to_exitcode(status) in statuses, output
    assert usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) < 10**9
    assert "fault in Feesmith" not in output
    assert len(output) < 100_000
    return output


@pytest.mark.parametrize("name", SCHEDULES)
def test_a_schedule_past_a_limit_is_refused(name, tmp_path):
    text, message = SCHEDULES[name]
    (tmp_path / "large.yaml").write_text(text)
    assert message in refusal(tmp_path, "check", "large.yaml")


@pytest.mark.parametrize(("last", "message"), [(0, "extends-cycle"), (500, "more than 16 files deep")])
def test_extends_has_an_end(last, message, tmp_path):
    for n in range(last + 1):
        (tmp_path / f"{n}.yaml").write_text(f"format: 1\nname: link\nextends: {(n + 1) % (last + 1)}.yaml")
    assert message in refusal(tmp_path, "check", "0.yaml")


def test_an_input_has_a_longest_form(tmp_path):
    assert "more than 200 digits" in refusal(tmp_path, "quote", EXAMPLE, "trade", "notional=1e999999999")


@pytest.mark.parametrize(
    ("line", "message", "status"),
    [
        ("[" * 1_000_000, "nested more than 100 deep", 2),
        ('{"op": "' + "x" * 30_000_000, "longer than 10,000,000", 2),
        (DEPOSIT + '"amount": "1", "account": "' + "a" * 10**6 + '"}', "rejected[bad_command]: `account`", 0),
        (DEPOSIT + '"account": "a", "amount": 1e999999999}', "rejected[bad_amount]: `amount`", 0),
    ],
    ids=["nesting", "line", "field", "exponent"],
)
def test_a_command_past_a_limit_is_refused(line, message, status, tmp_path):
    """A line that cannot be read stops the run. A command that the exchange refuses is only an event."""
    (tmp_path / "commands.jsonl").write_text(line)
    assert message in refusal(tmp_path, "run", EXAMPLE, "commands.jsonl", statuses=[status])


@pytest.mark.parametrize(
    ("length", "message"), [(30_000_000, "1,000,000"), (200_000, "100,000")], ids=["line", "field"]
)
def test_fills_past_a_limit_are_refused(length, message, tmp_path):
    (tmp_path / "fills.csv").write_text("notional,note\n1,ok\n2," + "x" * length + "\n")
    assert message in refusal(tmp_path, "price", EXAMPLE, "trade", "fills.csv", "--json")


@pytest.mark.parametrize("name", ["fills.json", "fills.jsonl"])
def test_deep_fills_are_refused_also_where_a_library_has_raised_the_recursion_limit(name, tmp_path):
    (tmp_path / name).write_text('{"notional": 1}\n' + '["]",' * 150_000)
    script = "import sys; sys.setrecursionlimit(10**6); from feesmith.cli.main import main; main()"
    words = [sys.executable, "-c", script, "price", EXAMPLE, "trade", tmp_path / name, "--json"]
    result = subprocess.run(words, capture_output=True, text=True)
    assert result.returncode in (1, 2)
    assert "nests deeper" in result.stderr
