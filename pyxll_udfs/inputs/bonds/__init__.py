"""Bonds: their terms, and their quotes on one day or through a history."""
