"""What follows from a system's equations as a formula: one topic a module."""
