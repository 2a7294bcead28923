# at: shar:
format: 1
name: mistake
params: {share: 20%}
markets:
  BTC:
    params: {shar: 10%}  # <-
