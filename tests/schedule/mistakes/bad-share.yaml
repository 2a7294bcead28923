# at: share to
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
params: {share: 20%}
rules:
  trade:
    inputs:
      notional: USDC
    body: |
      charge fee = notional round down split share to vault, rest to treasury  # <-
markets:
  BTC: {params: {share: 120%}}
