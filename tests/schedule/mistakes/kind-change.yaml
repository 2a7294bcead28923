# at: 0.1}
format: 1
name: mistake
params: {fee_rate: 0.1%}
changes:
  - from: 2099-01-01
    params: {fee_rate: 0.1}  # <-
