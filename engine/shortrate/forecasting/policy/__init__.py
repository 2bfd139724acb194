"""A rate that sits still and then steps, in runs, at a central bank's meetings."""
