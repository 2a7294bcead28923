# at: 99
format: 1
name: mistake
assets:
  USDC: {decimals: 99}  # <-
