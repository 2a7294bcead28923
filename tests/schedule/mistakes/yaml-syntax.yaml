# at: : b
format: 1
name: mistake
description: a: b  # <-
