# at: parms
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
parms:  # <-
  fee_rate: 0.1%
rules:
  trade:
    inputs:
      notional: USDC
    body: |
      charge fee = notional * fee_rate round down to treasury
