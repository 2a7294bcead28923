# at: fees
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
rules:
  trade:
    inputs:
      notional: USDC
    body: |
      charge fee = notional * 0.1% round down to treasury
tests:
  - rule: trade
    given: {notional: 1}
    expect: {fees: 1 USDC}  # <-
