# at: USCD
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
rules:
  trade:
    inputs:
      notional: USCD  # <-
    body: |
      charge fee = notional * 0.1% round down to treasury
