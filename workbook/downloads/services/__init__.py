"""One module for each data service: its request, its reply and its ways of failing."""
