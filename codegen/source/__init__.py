"""Source text in other languages, spelt from the same programs that the kernels run."""
