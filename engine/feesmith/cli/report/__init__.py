"""Documents for people. Each is built once as blocks, then written for a terminal, as Markdown or as HTML."""
