# at: extra *
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
rules:
  trade:
    inputs:
      notional: USDC
    body: |
      if notional > 0 { let extra = 1 }
      output twice = extra * 2  # <-
