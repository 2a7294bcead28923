# at: DOGE
format: 1
name: mistake
pools: [stakers]
exchange:
  staking: {stakers: DOGE}  # <-
