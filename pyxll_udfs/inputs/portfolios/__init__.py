"""What a portfolio is built from, and the options that shape it."""
