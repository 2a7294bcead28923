# at: "by"
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
rules:
  trade:
    inputs:
      side: [buy, sell]
    body: |
      output buying = side == "by"  # <-
