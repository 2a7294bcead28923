# at: half
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
rules:
  trade:
    inputs:
      notional: USDC
    body: |
      let half = notional / 2
      let half = notional / 3  # <-
