"""Tests of a series, of a fit and of its forecasts."""
