"""The store, the rules of revocation, and the entry points for programs."""
