# at: maybe
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
rules:
  trade:
    inputs:
      maker: bool = maybe  # <-
    body: |
      output one = 1
