"""The files that users give us and get from us."""
