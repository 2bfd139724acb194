"""A grid as a table: where the data are, their shape, and each column's type and role."""
