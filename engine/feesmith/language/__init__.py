"""The rule language: literals and units, parser, checker, reference evaluator and Python back end."""
