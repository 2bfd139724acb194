"""The quotes and terms of overnight-index swaps, and the meetings of a central bank."""
