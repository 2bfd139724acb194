"""Where a short rate may go, and what that makes a deposit worth."""
