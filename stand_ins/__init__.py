"""Stand-ins for the Excel hosts, which the tests and the benchmarks share. They are not installed."""
