# at: 25%
format: 1
name: mistake
params: {share: 20%}
markets:
  BTC: {params: {share: 10%}}
changes:
  - from: 2099-01-01
    params: {share: 25%}  # <-
