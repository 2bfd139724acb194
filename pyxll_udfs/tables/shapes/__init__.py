"""Layouts other than a column per instrument, each turned into that one."""
