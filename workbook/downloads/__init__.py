"""Fetching market data from the services that publish it."""
