"""A book of positions: its market, its value under any move, and its risk."""
