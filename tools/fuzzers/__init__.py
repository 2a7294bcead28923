"""Coverage-guided fuzzing with atheris. `tools/fuzz` runs it."""
