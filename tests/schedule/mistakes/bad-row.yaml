# at: {from: 5
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
tables:
  tiers:
    - {from: 0 USDC, maker: 1 bps, taker: 2 bps}
    - {from: 5 USDC, makr: 0, taker: 1 bps}  # <-
