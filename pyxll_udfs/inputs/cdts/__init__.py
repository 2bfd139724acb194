"""A book of CDTs."""
