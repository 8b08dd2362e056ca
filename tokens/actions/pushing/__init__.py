"""Receivers, and the events that wait to be pushed to them."""
