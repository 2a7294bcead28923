# at: colour
format: 1
name: mistake
rules:
  price:
    inputs:
      colour: text  # <-
    body: output one = 1
exchange:
  fees: {trade: price}
