"""Excel's own functions."""
