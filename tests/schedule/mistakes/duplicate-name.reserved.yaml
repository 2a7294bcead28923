# at: market
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
rules:
  trade:
    inputs:
      market: text  # <-
    body: |
      output one = 1
