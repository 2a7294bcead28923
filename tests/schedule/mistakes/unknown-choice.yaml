# at: future
format: 1
name: mistake
markets:
  BTC: {type: future}  # <-
