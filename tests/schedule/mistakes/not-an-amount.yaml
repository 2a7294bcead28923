# at: 0.1%
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
rules:
  trade:
    inputs:
      notional: USDC
    body: |
      charge fee = 0.1% round down to treasury  # <-
