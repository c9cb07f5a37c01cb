"""Life tables, projection matrices and new colonies, exactly."""
