# at: 10 bsp
format: 1
name: mistake
params:
  cap: 10 bsp  # <-
