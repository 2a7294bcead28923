# at: makr
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
rules:
  trade:
    inputs:
      maker: bool
    body: |
      output one = 1
  outer:
    body: |
      output two = trade(makr = true).one  # <-
