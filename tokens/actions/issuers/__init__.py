"""Other issuers, their JWTs, and their signals."""
