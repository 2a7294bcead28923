# at: vlaue
format: 1
name: mistake
functions:
  half(value): vlaue / 2  # <-
