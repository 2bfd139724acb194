"""One cell as one value, arguments and options, results, and the cache."""
