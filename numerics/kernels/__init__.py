"""The numbers behind a kernel: its routines, and their errors."""
