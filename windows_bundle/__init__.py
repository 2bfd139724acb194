"""Builds the zip for a Windows PC that has no Python and no network. It needs only pip and micromamba."""
