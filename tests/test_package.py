"""The package as others install it and program against it."""

import inspect
import os
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path

import click

from feesmith.cli.main import main
from feesmith.exchange.operations import OPERATIONS
from feesmith.schedule.bundle import Bundle
from feesmith.server import create_app
from feesmith.signing.grvt_authorization import ApiSigner
from feesmith.store.verification import Replay
from tests.schedules import ROOT

PINNED = Path(__file__).with_name("public_surface.txt")
MODULES = ["", ".batch", ".exchange.matchers", ".server", ".signing", ".store"]
MEMBERS = {
    "BookView": "bids asks",
    "BuilderApproval": "account builder max_rate nonce digest",
    "Charge": "name asset amount shares",
    "Conditions": "lot_size last_price band max_quantity",
    "Diagnostic": "file line column length severity code message help render to_dict",
    "Exchange": "submit state orders snapshot restore reapply schedule time_ns seq in_block",
    "Explanation": "quote steps to_dict",
    "FeeRule": "name market at valid_until fields atomic bind quote explain",
    "GrvtAuthorization": "account builder max_futures_rate max_spot_rate api_signer expiration_ns digest",
    "GrvtOrder": "signer sub_account_id legs time_in_force is_market post_only reduce_only builder "
    "builder_rate client_order_id nonce expiration_ns digest",
    "LevelView": "price quantity orders",
    "Matcher": "waits_for_block match",
    "OrderView": "id is_buy price quantity left arrival block",
    "Quote": "totals charges outputs additions to_dict",
    "Rejected": "code message",
    "Schedule": "name description fingerprint markets pools warnings rule quote bundle",
    "ScheduleError": "diagnostics",
    "Store": "submit state orders schedule seq events upgrade schedule_of close",
    "StoreError": "code message",
}
"""The members that the manual shows. The others are the engine's own."""
REACHED = {
    "feesmith.Schedule.bundle": (Bundle, "to_json"),
    "feesmith.signing.GrvtAuthorization.api_signer": (ApiSigner, "address permissions label"),
    "feesmith.store.replay()": (Replay, "ok commands events mismatches"),
}
"""The same for types that a program is handed, and has no name for."""
CONSTRUCTED = ("Exchange", "Fill", "Match", "Store")


def callable_lines(name, thing):
    """One line for each argument, so that a new optional argument only adds a line."""
    yield name
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        for position, argument in enumerate(inspect.signature(thing).parameters.values()):
            place = "keyword" if argument.kind in (argument.KEYWORD_ONLY, argument.VAR_KEYWORD) else position
            yield f"{name}({place}: {argument.name}{'' if argument.default is argument.empty else ' = ...'})"


def member_lines(path, kind, members):
    fields = {name for base in kind.__mro__ for name in inspect.get_annotations(base)}
    for member in members.split():
        yield from callable_lines(f"{path}.{member}", None if member in fields else getattr(kind, member))


def python_lines():
    for module in (import_module(f"feesmith{suffix}") for suffix in MODULES):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            yield from callable_lines(path, thing.__init__ if name in CONSTRUCTED else thing)
            if name in MEMBERS:
                yield from member_lines(path, thing, MEMBERS[name])
    for path, (kind, members) in REACHED.items():
        yield from member_lines(path, kind, members)


def command_line_lines():
    context = click.Context(main)
    for name in main.list_commands(context):
        yield f"feesmith {name}"
        for parameter in main.get_command(context, name).params:
            yield from (f"feesmith {name} {flag}" for flag in parameter.opts if flag.startswith("-"))


def wire_lines(folder):
    app = create_app(["grvt/staging"], state=folder / "state.db")
    try:
        for path, methods in app.openapi()["paths"].items():
            yield from (f"{method.upper()} {path}" for method in methods)
    finally:
        app.close()
    for op, operation in OPERATIONS.items():
        yield f"op {op}"
        yield from (f"op {op} {key}" for key in operation.fields)


def test_the_public_surface_is_the_pinned_one(tmp_path):
    surface = {*python_lines(), *command_line_lines(), *wire_lines(tmp_path)}
    pinned = set(PINNED.read_text().splitlines())
    assert sorted(pinned - surface) == [], "released, so these must keep working"
    assert sorted(surface - pinned) == [], f"if these are meant to be public, add them to {PINNED.name}"


def test_the_wheel_holds_all_that_the_main_job_needs(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    for folder, packed in (("engine/feesmith", ""), ("schedules", "schedules"), ("grammars", "grammars")):
        files = [path for path in (ROOT / folder).rglob("*") if path.is_file() and path.suffix != ".pyc"]
        home = tmp_path / "site/feesmith" / packed
        assert [path for path in files if not (home / path.relative_to(ROOT / folder)).exists()] == []
    assert (tmp_path / "site/feesmith/py.typed").exists()

    script = "from feesmith import load; print(load('gx/mainnet').bundle.root.path)"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    found = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True)
    assert found.stdout.decode().strip() == str(tmp_path / "site/feesmith/schedules/gx/mainnet.yaml")
