"""Small schedules for tests."""

import textwrap
from pathlib import Path

import feesmith

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples/maker-taker.yaml"
HEAD = """\
format: 1
name: small
assets: {USDC: {decimals: 6}, BTC: {decimals: 8}, ABC: {decimals: 8}, EUR: {decimals: 2}}
pools: [treasury, vault]
"""


def schedule_text(body, inputs="", more=""):
    """A schedule whose rule `r` has this body and these inputs, written `name: TYPE, ...`."""
    body = textwrap.indent(textwrap.dedent(body).strip(), " " * 6)
    return f"{HEAD}{textwrap.dedent(more)}\nrules:\n  r:\n    inputs: {{{inputs}}}\n    body: |\n{body}\n"


def rule_of(body, inputs="", more=""):
    return feesmith.loads(schedule_text(body, inputs, more)).rule("r")


def both(rule, **inputs):
    """The compiled quote, once the reference evaluator has agreed with it."""
    quote = rule.quote(**inputs)
    assert quote == rule.explain(**inputs).quote
    return quote
