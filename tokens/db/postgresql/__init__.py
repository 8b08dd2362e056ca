"""Talking to PostgreSQL. Django loads `base` as the database's ENGINE."""
