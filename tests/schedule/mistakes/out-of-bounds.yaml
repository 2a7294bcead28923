# at: 2%
format: 1
name: mistake
params:
  cap: {value: 10 bps, max: 1%}
markets:
  BTC:
    params: {cap: 2%}  # <-
