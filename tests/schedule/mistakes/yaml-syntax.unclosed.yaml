# at: [
format: 1
name: mistake
pools: [treasury, vault  # <-
params:
  share: 20%
