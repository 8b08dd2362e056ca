"""Database plumbing: connections, statements, batches, locks and the clock."""
