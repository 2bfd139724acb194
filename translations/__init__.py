"""Keeps the catalogues of pyxll_udfs/language in step with the source: `python -m translations`."""
