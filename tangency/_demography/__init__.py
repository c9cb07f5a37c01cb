"""Life tables and projection matrices: reading them, and the quantities that they give."""
