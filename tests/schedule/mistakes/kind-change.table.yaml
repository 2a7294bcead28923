# at: 2}
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
tables:
  tiers:
    - {from: 0 USDC, maker: 1 bps, taker: 2 bps}
    - {from: 5 USDC, maker: 0, taker: 2}  # <-
