"""Schedule files: reading, layering and checking them, and the fee rules that they give."""
