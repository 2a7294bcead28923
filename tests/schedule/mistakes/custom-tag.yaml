# at: !percent
format: 1
name: mistake
params:
  share: !percent 20  # <-
