# at: maker
format: 1
name: mistake
rules:
  price:
    inputs:
      maker: rate  # <-
    body: output one = 1
exchange:
  fees: {trade: price}
