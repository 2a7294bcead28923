import csv
import json
from collections import Counter
from decimal import ROUND_DOWN, Decimal

from click.testing import CliRunner

import feesmith
from feesmith.cli.run import command as run
from tests.exchange.desk import of_kind

DEPOSITS = {"BTC": Decimal(1000), "USDC": Decimal(10_000_000)}


def test_a_real_tape_is_charged_what_quote_says_and_conserves_every_asset(real_data, tmp_path):
    rows = list(csv.reader((real_data / "binance_btcusdt_trades_2020.csv").read_text().splitlines()))
    commands = [{"op": "list", "market": "BTC_USDC", "base": "BTC", "quote": "USDC", "price": rows[0][1]}]
    for account in ("maker", "taker"):
        commands += (
            {"op": "deposit", "account": account, "asset": asset, "amount": str(amount)}
            for asset, amount in DEPOSITS.items()
        )
    for number, (time, price, quantity, _) in enumerate(rows):
        order = {"op": "place", "market": "BTC_USDC", "price": price, "quantity": quantity, "time": time}
        for account, side in zip(
            ("maker", "taker"), ("buy", "sell")[:: 1 if number % 2 else -1], strict=True
        ):
            commands.append({**order, "id": f"{account}{number}", "account": account, "side": side})
    orders = tmp_path / "orders.jsonl"
    orders.write_text("\n".join(map(json.dumps, commands)))

    result = CliRunner().invoke(run, ["gx/mainnet", str(orders), "--json"])

    assert result.exit_code == 0
    report = json.loads(result.stdout)
    trades, schedule = of_kind(report["events"], "trade"), feesmith.load("gx/mainnet")
    charged = {
        (fee["trade"], fee["account"]): Decimal(fee["amount"]) for fee in of_kind(report["events"], "fee")
    }
    assert len(trades) == len(rows) == 1000
    for trade, (_, price, quantity, _) in zip(trades, rows, strict=True):
        notional = (Decimal(price) * Decimal(quantity)).quantize(Decimal("1e-6"), ROUND_DOWN)
        for account in ("maker", "taker"):
            quote = schedule.quote("trade", notional=notional, maker=account == "maker")
            assert charged.get((trade["id"], account), 0) == quote.totals["USDC"]
    totals = Counter(
        {asset: Decimal(amount) for asset, amount in report["state"]["pools"]["treasury"].items()}
    )
    for balances in report["state"]["accounts"].values():
        totals.update(
            {asset: Decimal(each["free"]) + Decimal(each["locked"]) for asset, each in balances.items()}
        )
    assert totals == {asset: 2 * amount for asset, amount in DEPOSITS.items()}
