# at: teirs
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
tables:
  tiers:
    - {from: 0 USDC, maker: 1 bps, taker: 2 bps}
markets:
  BTC:
    tables: {teirs: []}  # <-
