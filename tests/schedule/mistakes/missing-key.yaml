# at: USDC
format: 1
name: mistake
assets:
  USDC: {}  # <-
