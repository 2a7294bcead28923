# at: 1,000
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
params:
  least: 1,000 USDC  # <-
