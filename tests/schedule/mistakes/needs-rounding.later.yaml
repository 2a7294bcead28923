# at: flat to
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
params: {flat: 1 USDC}
rules:
  trade:
    inputs:
      notional: USDC
    body: |
      charge fee = flat to treasury  # <-
changes:
  - {from: 2099-01-01, params: {flat: 0.0000001 USDC}}
