# at: 1e999
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
rules:
  trade:
    inputs:
      notional: USDC
    body: |
      output big = 1e999  # <-
