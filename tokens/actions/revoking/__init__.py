"""Revoking tokens, in bulk or one at a time, and undoing or approving."""
