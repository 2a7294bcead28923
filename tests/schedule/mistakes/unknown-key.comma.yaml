# at: or less
format: 1
name: mistake
params:
  cap: {value: 1%, doc: This much, or less}  # <-
