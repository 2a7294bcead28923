# at: next
format: 1
name: mistake
changes:
  - from: next week  # <-
