"""Recording when tokens and keys are used: counted in memory, and written in batches."""
