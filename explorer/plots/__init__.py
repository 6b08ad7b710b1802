"""Plots: each is a function from a result to a ``Figure``, which a ``Chart`` shows."""
