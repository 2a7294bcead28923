# at: caf
format: 1
name: café  # <-
