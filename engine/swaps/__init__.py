"""Overnight-index swaps: their terms, the curve that reprices them, and the policy moves in it."""
