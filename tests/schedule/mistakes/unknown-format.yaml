# at: 2
format: 2  # <-
name: mistake
something_new: true
