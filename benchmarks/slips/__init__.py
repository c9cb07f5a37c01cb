"""The parts of the mutation benchmark. None of them uses Tangency."""
