"""`feesmith.batch.price` on the example schedule, against the same rule written by hand in Polars."""

from collections.abc import Iterator

import polars as pl

import feesmith
from benchmarks.ratio import ROOT, Ratio, best_times
from feesmith.batch import price

ROWS = 1_000_000
USDC = pl.Decimal(38, 6)
RATE = pl.Decimal(38, 6)
MILLION = 10**6
# Each tier's start in USDC, and its maker's and taker's rates in millionths.
TIERS = [
    (0, 150, 450),
    (5_000_000, 120, 400),
    (25_000_000, 80, 350),
    (100_000_000, 40, 300),
    (500_000_000, 0, 280),
    (2_000_000_000, 0, 260),
    (7_000_000_000, 0, 240),
]


def fills(largest_notional: int) -> pl.DataFrame:
    """Fills in every tier, of which about one in a hundred is refused."""

    def below(limit: int | pl.Expr, seed: int) -> pl.Expr:
        return pl.int_range(ROWS).hash(seed).cast(pl.Int128) % limit

    return pl.select(
        notional=below(largest_notional * MILLION, 1).reinterpret(dtype=USDC),
        maker=below(2, 2) == 0,
        volume=(below(10**10 * MILLION, 3) // pl.lit(4).pow(below(7, 4).cast(pl.Int32))).reinterpret(
            dtype=USDC
        ),
        builder_rate=below(1010, 5).reinterpret(dtype=RATE),
        user_max_rate=below(1000, 6).reinterpret(dtype=RATE),
    )


def by_hand(frame: pl.DataFrame, engine: str) -> pl.DataFrame:
    """Knows its columns' scales and that no notional is negative, and checks nothing."""

    def wide(value: int) -> pl.Expr:
        return pl.lit(value, pl.Int128)

    def tiered(column: int) -> pl.Expr:
        rate = wide(TIERS[0][column])
        for number, tier in enumerate(TIERS[1:]):
            rate = pl.when(f"tier{number}").then(wide(tier[column])).otherwise(rate)
        return rate

    def amount(units: pl.Expr) -> pl.Expr:
        return pl.when("accepted").then(units).reinterpret(dtype=USDC)

    notional, volume, builder_rate, user_max_rate = (
        pl.col(name).to_physical() for name in ("notional", "volume", "builder_rate", "user_max_rate")
    )
    fee_rate = pl.when("maker").then(tiered(1)).otherwise(tiered(2))
    return (
        frame.lazy()
        .with_columns(**{f"tier{n}": volume >= wide(tier[0] * MILLION) for n, tier in enumerate(TIERS[1:])})
        .select(
            accepted=builder_rate <= wide(1000),
            fee=(notional * fee_rate + wide(MILLION - 1)) // wide(MILLION),
            builder=notional * pl.min_horizontal(builder_rate, user_max_rate) // wide(MILLION),
        )
        .with_columns(vault=pl.col("fee") // wide(5), builder=amount(pl.col("builder")))
        .select(
            amount(pl.col("fee")).alias("exchange_fee"),
            amount(pl.col("vault")).alias("exchange_fee.vault"),
            amount(pl.col("fee") - pl.col("vault")).alias("exchange_fee.treasury"),
            pl.col("builder").alias("builder_fee"),
            pl.col("builder").alias("builder_fee.builders"),
            rejected=pl.when(~pl.col("accepted")).then(pl.lit("BuilderRateAboveCap")),
        )
        .collect(engine=engine)
    )


def run() -> Iterator[Ratio]:
    """The rival runs on both of Polars' engines, and the faster counts."""
    rule = feesmith.load(ROOT / "examples/maker-taker.yaml").rule("trade")
    for work, largest in (("price a frame", 10**6), ("price a frame whose products pass 64 bits", 10**13)):
        frame = fills(largest)
        assert price(rule, frame).equals(by_hand(frame, "in-memory"))
        ours, *theirs = best_times(
            lambda frame=frame: price(rule, frame),
            lambda frame=frame: by_hand(frame, "in-memory"),
            lambda frame=frame: by_hand(frame, "streaming"),
        )
        detail = f"{ROWS:,} rows in {ours * 1000:.0f} ms; by hand, {min(theirs) * 1000:.0f} ms"
        yield Ratio(
            work, min(theirs) / ours, "x the speed of hand-written Polars", detail, at_least=0.5, aim=1.5
        )
