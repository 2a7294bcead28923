# at: 1 BTC
format: 1
name: mistake
assets: {"*": {decimals: 8}}
params:
  flat: 1 BTC  # <-
