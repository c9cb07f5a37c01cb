"""Exact mathematics: SymPy in, SymPy out, with the steps taken. No floats and no files."""
