"""Every state change: one function, one transaction, one audit event."""

from tokens.actions import released_paths

released_paths.install()
