"""Tokens to a tree. One parser serves plain text and LaTeX."""
