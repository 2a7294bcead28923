# at: the.vault
format: 1
name: mistake
pools: [the.vault]  # <-
