"""What leaves Rescind as a file: lists as CSV, and a revocation's report as JSON."""
