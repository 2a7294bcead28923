# at: extends-cycle.yaml
format: 1
name: mistake
extends: extends-cycle.yaml  # <-
