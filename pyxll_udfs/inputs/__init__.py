"""Tables as the engine's objects."""
