"""Maximum likelihood for the volatility models."""
