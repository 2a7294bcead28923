# at: makr
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
rules:
  trade:
    inputs:
      maker: bool
    body: |
      let fee_rate = if makr then 1 bps else 2 bps  # <-
