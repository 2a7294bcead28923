# at: share
format: 1
name: mistake
params:
  share: 20%
  share: 25%  # <-
