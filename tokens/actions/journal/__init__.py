"""The journal, which keeps a restored backup from bringing tokens back.

`describing` and `writing` make its entries, `replaying` applies those that the store lacks, and
`watching` sees to it that no answer is given before that.
"""
