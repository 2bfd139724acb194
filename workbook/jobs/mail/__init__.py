"""Telling people how a job went."""
