"""Claims: reading them from a file, and checking them."""
