# at: takr
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
tables:
  tiers:
    - {from: 0 USDC, maker: 1 bps, taker: 2 bps}
rules:
  trade:
    inputs:
      notional: USDC
    body: |
      output fee_rate = tiers[notional].takr  # <-
