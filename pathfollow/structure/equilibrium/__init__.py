"""A meshed structure as a problem for the engine, and its linear theory."""
