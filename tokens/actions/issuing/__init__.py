"""Issuing tokens and codes, and trading them for new ones."""

from tokens.actions.issuing.new_tokens import Issued, Minted, Terms, issue_code, issue_token

__all__ = ["Issued", "Minted", "Terms", "issue_code", "issue_token"]
