"""Other issuers' JWTs: checking them, adopting them at first sight, and the issuers' signals."""
