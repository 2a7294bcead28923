"""Benchmarks. Each module but `ratio` has a `run()` that yields `Ratio`s."""
