# at: &&
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
rules:
  trade:
    inputs:
      notional: USDC
    body: |
      require notional > 0 && notional < 5 USDC else Size  # <-
