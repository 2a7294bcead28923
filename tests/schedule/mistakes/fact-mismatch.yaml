# at: maker
format: 1
name: mistake
rules:
  price:
    inputs:
      maker: text  # <-
    body: output one = 1
exchange:
  fees: {trade: price}
