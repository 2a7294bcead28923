# at: gx/mainet
format: 1
name: mistake
extends: gx/mainet  # <-
