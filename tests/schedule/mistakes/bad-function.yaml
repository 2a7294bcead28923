# at: half x
format: 1
name: mistake
functions:
  half x: x / 2  # <-
