"""An expression becomes a compiled kernel, or source text in another language."""
