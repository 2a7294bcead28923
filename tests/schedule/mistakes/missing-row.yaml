# at: caps[
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
tables:
  caps: {spot: 1%}
rules:
  trade:
    inputs:
      kind: [spot, perp]
    body: |
      output cap = caps[kind]  # <-
