"""Term deposits: `terms` checks them, `flows` says what they pay, and `book` values them."""
