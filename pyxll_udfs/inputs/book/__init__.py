"""A book of bonds and CDTs, and the history of the curves that value it."""
