"""Taking in tokens that were issued elsewhere."""
