"""Removing for good: deleting a token, purging expired ones, erasing an end user."""
