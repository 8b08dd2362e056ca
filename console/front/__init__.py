"""The event loop in front of Django. Start with `application`."""
