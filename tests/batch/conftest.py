import csv
import io
import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from feesmith.cli.main import main

EXAMPLES = Path(__file__).parents[2] / "examples"


class Run:
    def __init__(self, result):
        self.status, self.out, self.err = result.exit_code, result.stdout, result.stderr

    @property
    def json(self):
        assert self.status in (0, 1), self.err
        return json.loads(self.out)

    @property
    def rows(self):
        assert self.status in (0, 1), self.err
        return list(csv.DictReader(io.StringIO(self.out)))

    def column(self, name):
        return [row[name] for row in self.rows]


@pytest.fixture
def feesmith(tmp_path, monkeypatch):
    """Runs the command in a scratch folder that holds the example schedules."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FEESMITH_DEBUG", "1")
    for example in [*EXAMPLES.glob("*.yaml"), EXAMPLES / "fills.csv"]:
        (tmp_path / example.name).write_bytes(example.read_bytes())

    def run(*arguments, stdin=None):
        return Run(CliRunner().invoke(main, list(map(str, arguments)), input=stdin, catch_exceptions=False))

    return run


@pytest.fixture
def price(feesmith):
    """Prices this text by the example schedule."""
    return lambda text, *flags: feesmith("price", "maker-taker.yaml", "trade", "-", *flags, stdin=text)


@pytest.fixture
def reconcile(feesmith):
    return lambda text, *flags: feesmith(
        "reconcile", "maker-taker.yaml", "trade", "-", "--json", *flags, stdin=text
    )
