"""LaTeX as printed: into the tokens of the one parser, and out of the tree."""
