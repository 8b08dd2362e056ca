"""The kinds of selector: what each stores in a revocation, and how it tests a token.

`selectors.py` declares the selectors themselves.
"""
