"""Issuing tokens and codes, and trading them for new ones."""

from tokens.actions.issuing.new_tokens import issue_code, issue_token
from tokens.actions.issuing.terms import Issued, Minted, Terms

__all__ = ["Issued", "Minted", "Terms", "issue_code", "issue_token"]
