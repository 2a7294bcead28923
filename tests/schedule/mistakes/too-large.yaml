# at: trade
format: 1
name: mistake
assets: {USDC: {decimals: 6}}
pools: [treasury, vault]
functions:
  a(x): x + x + x + x + x + x + x + x
  b(x): a(a(a(a(a(a(a(a(a(a(a(a(x))))))))))))
  c(x): b(b(b(b(b(b(b(b(b(b(b(b(x))))))))))))
  many(x): c(c(c(c(c(c(c(c(c(c(c(c(x))))))))))))
rules:
  trade:  # <-
    inputs:
      notional: USDC
    body: |
      output one = many(notional)
