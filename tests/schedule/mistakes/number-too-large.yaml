# at: trade
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
functions:
  sq(x): x * x
rules:
  trade:  # <-
    inputs:
      n: number
    body: |
      output big = sq(sq(sq(sq(sq(sq(sq(sq(sq(sq(n))))))))))
