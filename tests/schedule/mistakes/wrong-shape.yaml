# at: treasury
format: 1
name: mistake
pools: treasury  # <-
