# at: 300
format: 1
name: mistake
tables:
  tiers:
    - {from: 500, fee: 1%}
    - {from: 300, fee: 2%}  # <-
